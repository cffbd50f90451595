"""What the first release's update notebooks import, over ``thaimort.update``.

Nothing else uses it, and nothing is to be added to it.
"""
