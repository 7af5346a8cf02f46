"""The Processing algorithms: one file each, which the provider finds by itself."""
