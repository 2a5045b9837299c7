from support.guide_session import _original, session  # noqa: F401
