"""The user's systems/ and generated/ folders, and the cache of built modules."""
