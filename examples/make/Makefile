# Transforms heat.c with a pattern rule, and keeps heat.opt.c to be read.
PLUTOLP ?= plutolp-cc
CFLAGS = -O3 -march=native -fopenmp -ffp-contract=off

heat: main.o heat.opt.o
	$(CC) $(CFLAGS) $^ -o $@

%.opt.c: %.c
	$(PLUTOLP) $(CPPFLAGS) -MMD -MP -MF $@.d $< -o $@

%.o: %.c
	$(CC) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c $< -o $@

clean:
	rm -f heat *.o *.d *.opt.c

.PHONY: clean
.PRECIOUS: %.opt.c
-include $(wildcard *.d)
