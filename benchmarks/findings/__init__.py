"""Whether clusters, confidences and changes can be believed."""
