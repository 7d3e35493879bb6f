"""The studies, each a script that uses public names only.

To start one of your own, copy a file out of this folder and run it. Its function `study` returns
a `Report`, and the script writes that report's table, netCDF files and figures into a folder.
"""

__all__: list[str] = []
