from thaimort.update.choices import age_span as age_span
from thaimort.update.choices import name_of as name_of
from thaimort.update.choices import pool_regions
from thaimort.update.choices import span as span

whole = pool_regions
