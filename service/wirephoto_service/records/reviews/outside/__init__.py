"""The operator's own systems: the checks that the centre calls, and what they and other programs say."""
