BUILD ?= build
CFLAGS ?= -O2 -g
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
OBJCOPY ?= objcopy
PYTHON ?= python3

VERSION := $(shell sed -n 's/.*WPC_VERSION "\(.*\)"/\1/p' include/wpcalc.h)
SONAME = libwpcalc.so.0
ARCHIVE ?= wpcalc-$(VERSION).tar.gz
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings \
           -Wformat=2 -Wvla -Wundef -Wcast-qual
# GCC 12 takes FLINT's one-element array parameters for the first field of the element, and warns wrongly.
WARNINGS += -Wno-stringop-overflow -Wno-stringop-overread -Wno-missing-field-initializers -Wno-unknown-warning-option
# Rounding-error bounds assume that each floating-point operation is performed as written.
REQUIRED = -std=c11 -D_GNU_SOURCE -ffp-contract=off -fPIC -fno-semantic-interposition -pthread \
           -Iinclude -Isrc -I$(BUILD)/generated
LIBRARIES = $(shell cat $(BUILD)/libraries)

LIBRARY_SOURCES = $(filter-out src/cli/%,$(wildcard src/*/*.c src/*/*/*.c))
GENERATED = $(BUILD)/generated/parser.c $(BUILD)/generated/lexer.c
LIBRARY_OBJECTS = $(LIBRARY_SOURCES:%.c=$(BUILD)/%.o) $(GENERATED:.c=.o)
CLI_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard src/cli/*.c))
SUPPORT_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
TESTS = $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/test_*.c))
TRANSCRIPTS = $(wildcard tests/cli/*.txt README.md docs/tutorial.md docs/commands.md)
EMBEDDED = $(patsubst rules/%,$(BUILD)/generated/%.inc,$(wildcard rules/*.rules))
HEADERS_FIRST = $(GENERATED) $(EMBEDDED)

# One goal is built on all cores, unless -j says otherwise. Several may depend on their order.
ifeq ($(word 2,$(filter-out deps,$(MAKECMDGOALS)))$(filter-out 0,$(MAKELEVEL)),)
MAKEFLAGS += -j$(shell nproc)
endif

all: $(BUILD)/wpcalc libraries

# Set-up. Only `make deps` installs anything, and the goals named with it wait for it.

deps:
	@src/packaging/install-packages src/packaging/packages.txt

$(BUILD)/libraries: | $(filter deps,$(MAKECMDGOALS))
	@mkdir -p $(@D)
	@src/packaging/find-libraries $(CC) $(CPPFLAGS) > $@

# The program and the libraries

$(BUILD)/wpcalc: $(CLI_OBJECTS) $(BUILD)/internal.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES)

$(BUILD)/internal.a: $(LIBRARY_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

# One object in which only the public names stay global, so that neither library can clash with its host.
$(BUILD)/libwpcalc.o: $(LIBRARY_OBJECTS)
	@$(CC) -r -nostdlib -o $@ $^
	$(OBJCOPY) --wildcard --keep-global-symbol='wpc_*' $@

$(BUILD)/libwpcalc.a: $(BUILD)/libwpcalc.o
	$(AR) rcs $@ $<

$(BUILD)/$(SONAME): $(BUILD)/libwpcalc.o
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME) -o $@ $< $(LIBRARIES)

libraries: $(BUILD)/libwpcalc.a $(BUILD)/$(SONAME)

$(BUILD)/%.o: %.c | $(HEADERS_FIRST)
	@mkdir -p $(@D)
	$(CC) $(REQUIRED) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/generated/%.o: $(BUILD)/generated/%.c | $(HEADERS_FIRST)
	$(CC) $(REQUIRED) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/generated/parser.c: parser.y | $(BUILD)/libraries
	@mkdir -p $(@D)
	bison -Wall -Werror --defines=$(@:.c=.h) -o $@ $<

$(BUILD)/generated/lexer.c: lexer.l | $(BUILD)/libraries
	@mkdir -p $(@D)
	flex --header-file=$(@:.c=.h) -o $@ $<

$(BUILD)/generated/%.inc: rules/%
	@mkdir -p $(@D)
	od -An -v -tu1 $< | sed 's/[0-9][0-9]*/&,/g' > $@

# Tests and measurements

$(BUILD)/tests/%.o: REQUIRED += -Itests

$(SUPPORT_OBJECTS) $(TESTS:=.o): | $(BUILD)/test-libraries

$(BUILD)/test-libraries: | $(BUILD)/libraries
	@pkg-config --libs check > $@ || { echo "Missing packages: check or pkg-config. Run 'make deps'." >&2; false; }

$(TESTS): %: %.o $(SUPPORT_OBJECTS) $(BUILD)/internal.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a,$^) $(LIBRARIES) $(shell cat $(BUILD)/test-libraries)

$(BUILD)/tests/cli/test_watchdog: $(BUILD)/src/cli/watchdog.o

test: $(TESTS) $(BUILD)/wpcalc
	@$(PYTHON) tests/run.py $(BUILD)/wpcalc $(TESTS) $(TRANSCRIPTS)

# The random tests and the fuzzers; see docs/testing.md.
PROPERTY_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(filter-out %/soak.c %/test_properties.c,$(wildcard tests/property/*.c)))
FIRST_SEED ?= 1000
PROGRAMS ?= 20000
FUZZ_SECONDS ?= 400
# The end of an empty vector is NULL + 0, which only clang's sanitizer objects to.
EMPTY_IS_NULL = -fno-sanitize=pointer-overflow

$(BUILD)/tests/property/test_properties: $(PROPERTY_OBJECTS)

$(BUILD)/soak: $(BUILD)/tests/property/soak.o $(PROPERTY_OBJECTS) $(BUILD)/tests/support/reading.o $(BUILD)/internal.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES)

soak: $(BUILD)/soak
	$< $(FIRST_SEED) $(PROGRAMS)

$(BUILD)/fuzz_%: $(BUILD)/tests/fuzz/%.o $(BUILD)/tests/support/reading.o $(BUILD)/internal.a
	$(CC) $(CFLAGS) -fsanitize=fuzzer $(LDFLAGS) -o $@ $^ $(LIBRARIES)

fuzz:
	$(MAKE) BUILD=$(BUILD)/fuzz CC=clang $(addprefix $(BUILD)/fuzz/fuzz_,decoder parser pipeline) \
	    CFLAGS='-O1 -g1 -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all $(EMPTY_IS_NULL)'
	tests/fuzz/run $(BUILD)/fuzz $(FUZZ_SECONDS)

demo: $(BUILD)/wpcalc
	@examples/demo $<

$(BUILD)/tests/bench/%: $(BUILD)/tests/bench/%.o $(BUILD)/internal.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES)

bench: $(BUILD)/wpcalc $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))
	@$(PYTHON) tests/bench/bench.py $(BUILD)

# Installation

INSTALLED = $(addprefix $(PREFIX)/,bin/wpcalc include/wpcalc.h share/man/man1/wpcalc.1 \
                                   share/bash-completion/completions/wpcalc) \
            $(addprefix $(LIBDIR)/,libwpcalc.a libwpcalc.so $(SONAME) pkgconfig/wpcalc.pc)
MANUAL = $(DESTDIR)$(PREFIX)/share/doc/wpcalc

install: all
	install -D $(BUILD)/wpcalc "$(DESTDIR)$(PREFIX)/bin/wpcalc"
	install -D -m 644 include/wpcalc.h "$(DESTDIR)$(PREFIX)/include/wpcalc.h"
	install -D -m 644 docs/wpcalc.1 "$(DESTDIR)$(PREFIX)/share/man/man1/wpcalc.1"
	install -D -m 644 src/packaging/wpcalc.bash "$(DESTDIR)$(PREFIX)/share/bash-completion/completions/wpcalc"
	install -d "$(DESTDIR)$(LIBDIR)/pkgconfig" "$(MANUAL)"
	install -m 644 $(BUILD)/libwpcalc.a $(BUILD)/$(SONAME) "$(DESTDIR)$(LIBDIR)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libwpcalc.so"
	sed 's|@PREFIX@|$(PREFIX)|; s|@LIBDIR@|$(LIBDIR)|; s|@VERSION@|$(VERSION)|; s|@LIBRARIES@|$(LIBRARIES)|' \
	    src/packaging/wpcalc.pc.in > "$(DESTDIR)$(LIBDIR)/pkgconfig/wpcalc.pc"
	cp -R README.md docs examples "$(MANUAL)"
	chmod -R a+rX "$(MANUAL)" "$(DESTDIR)$(LIBDIR)/pkgconfig/wpcalc.pc"

uninstall:
	rm -f $(foreach path,$(INSTALLED),"$(DESTDIR)$(path)")
	rm -rf "$(MANUAL)"

dist:
	tar --sort=name --owner=0 --group=0 --exclude=__pycache__ --transform 's|^|wpcalc-$(VERSION)/|' \
	    -czf "$(ARCHIVE)" Makefile lexer.l parser.y README.md include rules src tests examples docs \
	    .ci .clang-format .clang-tidy

clean:
	rm -rf $(BUILD)

.PHONY: all deps libraries test soak fuzz demo bench install uninstall dist clean
.SECONDARY:
.DELETE_ON_ERROR:
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
