"""Problems with known answers, posed as a user would. The tests and the pipeline share them."""
