#!/bin/sh
# The installed command. Under sudo it works on the service's data, as the service's user.
service=@SERVICE@
program="/opt/$service/current/bin/$service"
if [ "$(id -u)" = 0 ] && id "$service" >/dev/null 2>&1; then
    variable=$(echo "$service" | tr 'a-z-' 'A-Z_')
    exec runuser -u "$service" -- \
        env "${variable}_DATA=/var/lib/$service" "${variable}_CONFIG=/etc/$service/$service.toml" "$program" "$@"
fi
exec "$program" "$@"
