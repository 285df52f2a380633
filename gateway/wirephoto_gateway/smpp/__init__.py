"""As much of SMPP 3.4 as a client needs that sends and receives single SMS."""
