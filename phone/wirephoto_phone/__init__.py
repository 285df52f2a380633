"""The agent's app: the codec in a browser, with an outbox, and the tools that package it."""
