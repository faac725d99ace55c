"""The two failures that are told in plain words. Any other exception is a bug."""


class InputError(Exception):
    """The user's file, setting or argument is at fault. The message names the place and the remedy."""


class PassingFault(Exception):
    """The surroundings failed, such as a full disk or a dropped connection. The same call may succeed later."""
