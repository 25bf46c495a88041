"""A site's solar resource, from its history or from the user's own figures. Internal."""
