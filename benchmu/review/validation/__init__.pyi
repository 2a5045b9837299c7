from .checking import check_example as check_example
from .checking import describe as describe
from .checking import validate_installation as validate_installation
from .examples import published_examples as published_examples
