# The flux levels off as the gradient grows.
law: saturating
