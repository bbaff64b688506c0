"""The project folder: settings, rule files, history and corrections."""
