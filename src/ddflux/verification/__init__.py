"""Problems with known answers, and the means to measure a solution against them."""
