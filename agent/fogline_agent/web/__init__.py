"""The gateway's web page. Nothing here is imported until a page is asked for."""
