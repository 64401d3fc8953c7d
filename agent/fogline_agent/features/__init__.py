"""The gateway's side of each method: its commands, routes, page and demo. `plugins` finds them."""
