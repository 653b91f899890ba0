"""The Antimony language. Its own library reads it, after a check of the text, and morinet writes it."""
