"""Random walks down the search, which tell how large it is: for pieces, progress, forecasts and estimates."""
