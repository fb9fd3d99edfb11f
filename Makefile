BUILD ?= build
CFLAGS ?= -O2 -g
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wwrite-strings \
           -Wformat=2 -Wvla -Wundef -Wcast-qual
# Rounding-error bounds assume that each floating-point operation is performed as written.
REQUIRED = -std=c11 -D_GNU_SOURCE -ffp-contract=off -fPIC -fno-semantic-interposition -pthread \
           -Iinclude -Isrc -I$(BUILD)/generated
LIBRARIES = -lflint-arb -lflint -lmpfr -lgmp -lz3 -ljansson -lm -pthread

LIBRARY_SOURCES = $(filter-out src/cli/%,$(wildcard src/*/*.c src/*/*/*.c))
GENERATED = $(addprefix $(BUILD)/generated/,$(addsuffix .c,$(basename $(wildcard parser.y lexer.l))))
LIBRARY_OBJECTS = $(LIBRARY_SOURCES:%.c=$(BUILD)/%.o) $(GENERATED:.c=.o)
CLI_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard src/cli/*.c))
SUPPORT_OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
TESTS = $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/test_*.c))
EMBEDDED = $(patsubst rules/%,$(BUILD)/generated/%.inc,$(wildcard rules/*.rules))
HEADERS_FIRST = $(GENERATED) $(EMBEDDED)

all: $(BUILD)/wpcalc

$(BUILD)/wpcalc: $(CLI_OBJECTS) $(BUILD)/internal.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES)

$(BUILD)/internal.a: $(LIBRARY_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/%.o: %.c | $(HEADERS_FIRST)
	@mkdir -p $(@D)
	$(CC) $(REQUIRED) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/tests/%.o: REQUIRED += -Itests

$(BUILD)/generated/%.o: $(BUILD)/generated/%.c | $(HEADERS_FIRST)
	$(CC) $(REQUIRED) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/generated/parser.c: parser.y
	@mkdir -p $(@D)
	bison -Wall -Werror --defines=$(@:.c=.h) -o $@ $<

$(BUILD)/generated/lexer.c: lexer.l
	@mkdir -p $(@D)
	flex --header-file=$(@:.c=.h) -o $@ $<

$(BUILD)/generated/%.inc: rules/%
	@mkdir -p $(@D)
	od -An -v -tu1 $< | sed 's/[0-9][0-9]*/&,/g' > $@

$(TESTS): %: %.o $(SUPPORT_OBJECTS) $(BUILD)/internal.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES) $(shell pkg-config --libs check)

test: $(TESTS)
	@failed=0; for test in $(TESTS); do $$test || failed=1; done; exit $$failed

clean:
	rm -rf $(BUILD)

.PHONY: all test clean
.SECONDARY:
-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
