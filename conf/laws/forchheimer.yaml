# Fast flow through a porous body.
law: forchheimer
