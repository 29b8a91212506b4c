"""Solutions that differ as graphs: listed, drawn, and the bias of drawing them."""
