# The program with which `make bench` times the pulses' spectra.

bench: $(BUILD)/bench/pulse_timing

$(BUILD)/bench/pulse_timing: $(BUILD)/obj/tests/bench/pulse_timing.o $(BUILD)/libsupport.a $(LIBRARY)
	@mkdir -p $(@D)
	@$(LINK) -lcmocka $(LIBS)
