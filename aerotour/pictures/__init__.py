"""Each picture is described once, as the data of `model`. Matplotlib draws it for `plot`, and Plotly for `report`."""
