"""DjVu, through the DjVuLibre tools."""
