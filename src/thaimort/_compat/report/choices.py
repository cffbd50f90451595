from thaimort.update.choices import age_span as age_span
from thaimort.update.choices import name_of as name_of
from thaimort.update.choices import span as span
from thaimort.update.choices import whole as whole
