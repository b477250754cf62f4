"""Built-in harvest rules, one file each."""

from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)  # so as not to hide the modules in a user's own folder of this name
