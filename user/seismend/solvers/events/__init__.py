"""The few events that span a noisy volume: finding them, and fitting them."""
