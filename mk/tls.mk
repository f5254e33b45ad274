# The server also calls libmicrohttpd's TLS library itself: see server/http/tls.c and connections.c.

BUILD_PACKAGES += libgnutls28-dev
LIBS += -lgnutls
