"""The ``cimps`` command. Each subcommand's module offers ``add_parser`` and ``execute``."""
