"""The loops over the temperature: to a balance of heat at one time, and from step to step."""
