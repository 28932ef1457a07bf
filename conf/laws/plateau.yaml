# Saturates early and sharply.
law: plateau
