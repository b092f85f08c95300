from .errors import InputError
