"""Questions and answers shown over the main screen."""
