"""The messages of the API, generated from proto/tailback/v1 at build time."""
