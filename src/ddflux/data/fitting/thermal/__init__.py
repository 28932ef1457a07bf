"""Samples with a temperature: one base material, and how the temperature changes it."""
