AC_PREREQ([2.69])
AC_INIT([tddrm], [1.0.0])
AC_CONFIG_SRCDIR([proto/tddrm.proto])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_SYS_LARGEFILE
# Without "u", which ar warns of on every archive.
: "${AR_FLAGS=cr}" "${ARFLAGS=cr}"
AC_SUBST([ARFLAGS])
AM_PROG_AR
LT_INIT([disable-static])
PKG_PROG_PKG_CONFIG
PKG_INSTALLDIR

AC_PATH_PROG([PROTOC], [protoc])
AC_PATH_PROG([PROTOC_GEN_C], [protoc-gen-c])
AS_IF([test -z "$PROTOC" || test -z "$PROTOC_GEN_C"],
  [AC_MSG_ERROR([protoc and protoc-gen-c are needed (protobuf-compiler, protobuf-c-compiler)])])

PKG_CHECK_MODULES([EVENT], [libevent_core >= 2.1])
PKG_CHECK_MODULES([EVENT_HTTP], [libevent_extra >= 2.1])
PKG_CHECK_MODULES([NGHTTP2], [libnghttp2 >= 1.40])
PKG_CHECK_MODULES([OPENSSL], [openssl >= 1.1.1])
PKG_CHECK_MODULES([PROTOBUF_C], [libprotobuf-c >= 1.3])
PKG_CHECK_MODULES([SQLITE], [sqlite3 >= 3.31])
PKG_CHECK_MODULES([ZLIB], [zlib])
PKG_CHECK_MODULES([YAML], [yaml-0.1])
PKG_CHECK_MODULES([JANSSON], [jansson])

# libcsv has no file for pkg-config.
AC_CHECK_LIB([csv], [csv_init], [AC_SUBST([CSV_LIBS], [-lcsv])],
  [AC_MSG_ERROR([libcsv is needed (libcsv-dev)])])

# Distributions backport these, so the version does not tell.
saved_LIBS=$LIBS
LIBS="$NGHTTP2_LIBS $LIBS"
AC_CHECK_FUNCS([nghttp2_option_set_stream_reset_rate_limit nghttp2_option_set_glitch_rate_limit \
  nghttp2_option_set_max_continuations])
LIBS=$saved_LIBS

AC_ARG_WITH([systemd],
  [AS_HELP_STRING([--without-systemd], [leave out readiness, the watchdog and socket activation])],
  [], [with_systemd=check])
have_systemd=no
AS_IF([test "$with_systemd" != no],
  [PKG_CHECK_MODULES([SYSTEMD], [libsystemd], [have_systemd=yes],
    [AS_IF([test "$with_systemd" = yes], [AC_MSG_ERROR([libsystemd was not found])])])])
AS_IF([test "$have_systemd" = yes], [AC_DEFINE([HAVE_LIBSYSTEMD], [1], [libsystemd is used.])])
AM_CONDITIONAL([HAVE_SYSTEMD], [test "$have_systemd" = yes])
AC_ARG_WITH([systemdsystemunitdir],
  [AS_HELP_STRING([--with-systemdsystemunitdir=DIR], [for the units @<:@PREFIX/lib/systemd/system@:>@])],
  [], [with_systemdsystemunitdir='${prefix}/lib/systemd/system'])
AC_SUBST([systemdsystemunitdir], [$with_systemdsystemunitdir])
AC_ARG_WITH([sysusersdir],
  [AS_HELP_STRING([--with-sysusersdir=DIR], [for the user and groups @<:@PREFIX/lib/sysusers.d@:>@])],
  [], [with_sysusersdir='${prefix}/lib/sysusers.d'])
AC_SUBST([sysusersdir], [$with_sysusersdir])

PKG_CHECK_MODULES([CHECK], [check], [have_check=yes], [have_check=no])
AM_CONDITIONAL([HAVE_CHECK], [test "$have_check" = yes])

WARNINGS="-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla"
WARNINGS="$WARNINGS -Wundef -Wpointer-arith -Wno-format-truncation -Wno-unknown-warning-option"
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
AS_IF([test "$enable_werror" = yes], [WARNINGS="$WARNINGS -Werror"])
AC_SUBST([WARNINGS])

AC_ARG_ENABLE([fuzzing],
  [AS_HELP_STRING([--enable-fuzzing], [link the fuzz targets with libFuzzer; see tests/fuzz/run.sh])])
AM_CONDITIONAL([FUZZING], [test "$enable_fuzzing" = yes])

AC_CONFIG_HEADERS([build-config.h])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
