"""The dashboard: the explorers as web pages, served by Panel."""
