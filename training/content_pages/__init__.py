"""Generated pages that know what each of their cells holds."""
