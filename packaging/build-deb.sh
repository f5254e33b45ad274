#!/bin/sh
# Usage: build-deb.sh WORK VERSION OUTPUT
# Makes OUTPUT/waterfall_VERSION_ARCH.deb from what `make install PREFIX=/usr` put into WORK/debian/waterfall.
set -eu
umask 022
work=$1 version=$2 output=$3
here=$(dirname "$0")
root=$work/debian/waterfall
architecture=$(dpkg --print-architecture)

strip --remove-section=.comment "$root"/usr/bin/*
gzip -9n "$root"/usr/share/man/man1/*
install -D -m 644 -t "$root/lib/systemd/system" "$here/debian/waterfall.service"
install -D -m 644 "$here/debian/default" "$root/etc/default/waterfall"
install -D -m 755 -t "$root/DEBIAN" "$here/debian/postinst" "$here/debian/prerm" "$here/debian/postrm"
echo /etc/default/waterfall >"$root/DEBIAN/conffiles"

cp "$here/debian/control" "$work/debian/control"
printf 'waterfall (%s) unstable; urgency=medium\n\n  * Release.\n\n -- Waterfall <root@localhost>  %s\n' \
    "$version" "$(date -R)" >"$work/debian/changelog"
(
    cd "$work"
    dpkg-shlibdeps --warnings=0 debian/waterfall/usr/bin/*
    dpkg-gencontrol -Pdebian/waterfall
)
chmod -R go+rX,go-w "$root"
package=$output/waterfall_${version}_$architecture.deb
dpkg-deb --root-owner-group -Zgzip --build "$root" "$package" >/dev/null
echo "Built $package"
