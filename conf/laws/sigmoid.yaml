# Flat, steep, and flat again, as the first curve of a steel.
law: sigmoid
