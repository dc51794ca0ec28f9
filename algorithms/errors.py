"""What the core raises. Standard library only, as the plugin imports it when it loads."""


class OrefieldError(ValueError):
    """Bad input. The message names the cause and the cure, and is shown to the user as it is."""


class Cancelled(Exception):
    """The user stopped the run."""


class OrefieldWarning(UserWarning):
    """Something was dropped, changed, guessed or is in doubt."""
