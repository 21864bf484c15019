"""The client's defaults, apart from it so that help texts need not import requests."""

CRAWL_DELAY = 10.0  # seconds between requests, as the site's robots.txt asks
TIMEOUT = 15.0
