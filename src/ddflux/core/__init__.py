"""What all other packages share: errors, messages, files, the registry, and the norm."""
