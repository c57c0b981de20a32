"""The errors that LiteSRC reports to its user, each as one message that names the cause."""


class LiteSRCError(Exception):
    """Base of every error that is reported without a traceback."""


class InputError(LiteSRCError, ValueError):
    """A spec, plan, recording or argument cannot be used."""


class TooManyMultipliers(InputError):
    """A design would keep its promise, but on more multipliers than the limit."""


class NoRoomForRounding(InputError):
    """The rounding between a chain's stages alone would break its promise."""


class ToolError(LiteSRCError):
    """An external tool is missing, or could not do its job."""


class CheckError(LiteSRCError):
    """The work was done and its result is wrong."""


class MissedSpecWarning(UserWarning):
    """A filter whose every side was given does not keep them all."""


class LinkError(LiteSRCError):
    """The bus to a converter dropped, timed out or gave wrong words."""
