// What induction needs to know about rhs_controller's state. All of it is proven; none is assumed.

// stimulation.sby connects these to the signals inside.
wire        owed, resting, moved, starting, waiting, unjudged, begun, anodic_first;
wire [31:0] stim_command;
wire [7:0]  elapsed, gap;
wire [4:0]  now;  // the sequencer's slot
wire [2:0]  state;
wire        garbled, reachable;
wire [REST_W-1:0]   rest;
wire [2*PORTS-1:0]  stim_chips;
wire [2*PORTS+17:0] last, answered;  // rhs_echo_check's

localparam [2:0] IS_READY = 0, IS_LOAD = 1, IS_TAIL = 2, IS_FIRST = 4, IS_GAP = 5, IS_SECOND = 6;

wire       off     = !(stopped || starting || running);
wire       pulsing = state[2];
wire       aimed   = stim_channel == {chip, channel};
wire       mine    = aimed && !stim_sham;
wire [4:0] set_up  = (now >= 17 ? now - 17 : now + 3) + owed;  // words since the engine moved
wire       ahead   = set_up < 3;                               // the chip is a frame behind it
wire       fresh   = ahead && elapsed == 1;
wire       whole   = frames == stim_width;

always @* begin
    assert (!(owed && resting) && steady < 3 && since != 0 && slot <= 20);
    if (!was_reset) assert (!word_valid && !owed && !resetting);
    else assert (step < 10 && now < 20 && state != 3 && state != 7);
end

// One word at a time, but for the one that a reset finds in flight.
always @* if (was_reset) begin
    if (resetting) assert (off && (place == 8 && !moved || place == 9 && !owed));
    if (resetting && moved) assert (resting);
    if (!resetting) assert (moved + word_valid + owed == (stopped ? 0 : 1));
    if (!running) assert (now == 0 && !pulsing && state != IS_TAIL);
    if (stopped || starting || resetting) assert (!program_ready && !unjudged && state == IS_READY);
    if (word_valid && !running) assert (word[31:30] != 0 && (register != 42 || word[15:0] == 0));
    if (word_valid && running && now < 16) assert (word == {11'h040, now, 16'd0});
    if (word_valid && running && now >= 16) begin
        assert (word[31:16] == stim_command[31:16]);
        if (register != 10) assert (word == stim_command && word_chips == stim_chips);
    end
end

// A program is judged on steady values, and loaded before it runs.
always @* if (was_reset) begin
    if (program_ready) assert (!waiting && !unjudged);
    if (program_ready || state != IS_READY) assert (passed && same && stim_width != 0);
    if (unjudged) assert (!waiting && state == IS_READY && now <= 16);
    if (unjudged && running && !(now == 0 && moved)) assert (same && steady >= (now < 2 ? now : 2));
    if (running && aimed && (program_ready || pulsing)) begin
        if (state != IS_LOAD || set_up >= 1) assert (written.down == stim_amplitude);
        if (state != IS_LOAD || set_up >= 2) assert (written.up == stim_amplitude);
        if (state != IS_LOAD && state != IS_TAIL && set_up >= 1)
            assert (written.positive == anodic_first ^ (state == IS_SECOND));
    end
end

// rhs_echo_check expects the same echoes, and none is due as a pulse starts.
function automatic [17:0] expected(input [2*PORTS+17:0] entry);
    expected = {entry[2*PORTS+16 +: 2], entry[chip] ? entry[2*PORTS +: 16] : 16'd0};
endfunction

always @* if (was_reset && running) begin
    if (written_1[16]) assert (expected(last) == {1'b1, written_1} && (now >= 18 || now == 0));
    if (written_2[16]) assert (expected(answered) == {1'b1, written_2} && (now == 19 || now <= 1));
    if (now >= 17 && begun) assert (now == 19 && !misheard);
    if (misheard) assert (garbled && (!reachable || moved && now <= 2));
    if (owed) assert (word[31:30] == (now < 16 ? 0 : now == 16 ? 3 : 2));
end

// The electrode follows the engine.
always @* if (was_reset && !resetting) begin
    assert (written.on == in_force.on);
    if (!running || now == 0 && !owed) assert (slot >= 19);
    else assert (slot == now - !owed);
    if (phase != REST) assert (mine && first_positive == anodic_first);
    if (in_force.on) assert (in_force.positive == anodic_first ^ (phase == SECOND));
    if (pulsing) assert (elapsed >= 1 && elapsed <= (state == IS_GAP ? gap : stim_width));
    if (state == IS_FIRST && elapsed == 1 && (ahead || now == 19))
        assert (now == 19 && begun && (owed || was_armed && rest == 0));

    if (mine && pulsing && !fresh) assert (phase == state - 3 && frames == elapsed - ahead);
    else if (!mine || !ahead || state == IS_FIRST || state < IS_TAIL) assert (phase == REST);
    else if (state == IS_TAIL) assert (phase == REST || phase == SECOND && whole);
    else assert (phase == FIRST && whole || phase == GAP && state == IS_SECOND);

    if (running && !stim_log && !(begun && now == 19 && owed))
        assert (17'd0 + since + rest >= least + !ahead);
    if (stim_log) assert (now == 0 && moved);
end
