# One non-recursive build. Each folder lists its own files in local.am.
# $(LIBRADIO) and its like are an archive of ours, followed by the system libraries it needs.
ACLOCAL_AMFLAGS = -I m4

AM_CPPFLAGS = -D_GNU_SOURCE -include build-config.h -I$(builddir)/proto \
	$(EVENT_CFLAGS) $(NGHTTP2_CFLAGS) $(OPENSSL_CFLAGS) $(PROTOBUF_C_CFLAGS) $(SQLITE_CFLAGS) \
	$(ZLIB_CFLAGS) $(YAML_CFLAGS) $(JANSSON_CFLAGS) $(CHECK_CFLAGS)
AM_CFLAGS = -std=c11 -pthread $(WARNINGS)

bin_PROGRAMS =
sbin_PROGRAMS =
noinst_PROGRAMS =
check_PROGRAMS =
check_LTLIBRARIES =
EXTRA_PROGRAMS =
lib_LTLIBRARIES =
noinst_LTLIBRARIES =
noinst_LIBRARIES =
dist_man_MANS =
BUILT_SOURCES =
CLEANFILES =
EXTRA_DIST = CONTRIBUTING.md LICENSE
TESTS =

include util/local.am
include proto/local.am
include radio/local.am
include signalling/local.am
include daemon/rpc/local.am
include db/local.am
include daemon/service/local.am
include daemon/standby/local.am
include daemon/local.am
include client/lib/local.am
include client/ctl/local.am
include examples/local.am
include etc/local.am
include systemd/local.am
include docs/local.am
include tests/local.am

EXTRA_DIST += run .ci/run .clang-format .clang-tidy .flake8 \
	scripts/check-includes.py scripts/common.sh scripts/count-tests.sh scripts/demo.sh \
	scripts/install-packages.sh scripts/lint.sh scripts/standby-demo.sh \
	debian/changelog debian/clean debian/control debian/copyright debian/rules \
	debian/source/format debian/libtddrm-dev.install debian/libtddrm1.install \
	debian/tddrmctl.install debian/tddrmd.docs debian/tddrmd.install debian/tddrmd.postrm \
	debian/unlink-sources.sed
