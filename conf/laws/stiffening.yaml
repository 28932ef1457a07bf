# A power law whose slope rises.
law: stiffening
