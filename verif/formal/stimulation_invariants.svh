// What induction needs to know about rhs_controller's state. All of it is proven; none is assumed.

// stimulation.sby connects these to the signals inside.
wire        owed, resting, moved, starting, waiting, unjudged, begun, anodic_first;
wire [31:0] stim_command;
wire [7:0]  elapsed, gap;
wire [4:0]  now;  // the sequencer's slot
wire [2:0]  state;
wire        reachable, testing, stale;
wire [5:0]  held, unread;  // these and `stale` are stim_words'
wire [3:0]  own_index;
wire [15:0] own_mask;
wire [7:0]  own_amplitude;
wire [REST_W-1:0]   rest;
wire [2*PORTS-1:0]  stim_chips, own_chip;
wire [2*PORTS+18:0] last, answered;  // rhs_echo_check's

localparam [2:0] IS_READY = 0, IS_LOAD = 1, IS_TAIL = 2, IS_FIRST = 4, IS_GAP = 5, IS_SECOND = 6;

wire       off     = !(stopped || starting || running);
wire       pulsing = state[2];
wire       aimed   = stim_channel == {chip, channel};
wire       mine    = aimed && !stim_sham;
wire [4:0] set_up  = (now >= 17 ? now - 17 : now + 3) + owed;  // words since the engine moved
wire       ahead   = set_up < 3;                               // the chip is a frame behind it
wire       fresh   = ahead && elapsed == 1;
wire       whole   = frames == stim_width;
wire       quiet   = !pulsing && state != IS_TAIL;
wire       driving = (state == IS_FIRST || state == IS_SECOND) && !stim_sham;
wire       late    = now >= 17 && !(now == 19 && !moved);      // its last word is not yet on offer
wire       owned   = own_chip[chip] && own_index == channel;
wire       in_step = running && !astray && !(garbled && quiet);  // stim_words knows what the chip holds

wire [7:0] offered_place = place - moved;

always @* begin
    assert (!(owed && resting) && steady < 3 && since != 0 && slot <= 20);
    if (!was_reset) assert (!word_valid && !owed && !resetting);
    else assert (step < 10 && now < 20 && state != 3 && state != 7);
end

// One word at a time, but for the one that a reset finds in flight.
always @* if (was_reset) begin
    if (resetting) assert (off && (place == 5 && !moved || place == 6 && !owed));
    if (resetting && moved) assert (resting);
    if (!resetting) assert (moved + word_valid + owed == (stopped ? 0 : 1));
    if (!running) assert (now == 0 && !pulsing && state != IS_TAIL);
    if (stopped || starting || resetting) assert (!program_ready && !unjudged && state == IS_READY);
    if (word_valid && !running) assert (word[31:30] != 0 && (register != 42 || word[15:0] == 0));
    if (off) assert (place >= 5 && place <= 16 && offered_place >= 5);
    if (starting) assert (place >= 7 && place <= 132);
    if (starting && offered_place >= 10) assert (!next_written.positive);
    if (word_valid && running) assert (now < 16 ? word[31:30] == 0 && register == now : word[31]);
    if (word_valid && running && now == 19 && !quiet) assert (word[29]);
    if (writes && running && (register == 2 || register == 3)) assert (testing);
    if (testing && running || drifted) assert (!armed);
    if (!running) assert (!armed || off);
end

// A program is judged on steady values, and loaded before it runs.
always @* if (was_reset) begin
    if (program_ready) assert (!waiting && !unjudged);
    if (program_ready || state != IS_READY) assert (passed && same && stim_width != 0);
    if (unjudged) assert (!waiting && state == IS_READY && now <= 16);
    if (unjudged && running && !(now == 0 && moved)) assert (same && steady >= (now < 2 ? now : 2));
end

// stim_words has the chip hold the program, and nothing anywhere else.
always @* if (was_reset && !resetting) begin
    if (stopped || starting) assert (held == 0 && unread == 0 && stale && !astray);
    if (!stale || held != 0 || unread != 0) assert (own_mask == 16'd1 << own_index);
    if (running && !stale) begin
        assert (own_index == stim_channel[3:0] && own_amplitude == stim_amplitude);
        assert (own_chip == (2*PORTS)'(8'd1 << stim_channel[6:4]));
    end
    if (running && unjudged) assert (stale);
    if (running && (!quiet || program_ready && state == IS_READY && !garbled))
        assert (!stale && held[4:3] == 2'b11 && unread[4:3] == 2'b00);
    if (running && (quiet || !late)) assert (held[0] == driving || !in_step);
    if (in_step) begin
        assert (next_written.on == (owned && held[0]) && next_written.positive == (owned && held[2]));
        if (owned && held[3]) assert (next_written.down == own_amplitude && (unread[3] || next_verified[0]));
        if (owned && held[4]) assert (next_written.up == own_amplitude && (unread[4] || next_verified[1]));
        if (aimed && driving && (!late || !held[0] && !(now == 17 && moved))
            || state == IS_READY && program_ready && rest == 0 && late && !(now == 17 && moved))
            assert (held[2] == anodic_first ^ (state == IS_SECOND));
    end
    if (running && !in_step) assert (!next_written.on || written.on && !(word_valid && now == 19));
    if (word_valid && now != 19)
        assert (next_written.on == written.on && (!written.on || next_written == written));
    if (running && !quiet && owned && !astray) assert (verified == 2'b11);
end

// rhs_echo_check expects the same replies, and none is due as a pulse starts.
function automatic [18:0] expected(input [2*PORTS+18:0] entry);
    expected = {entry[2*PORTS+16 +: 3], entry[chip] ? entry[2*PORTS +: 16] : 16'd0};
endfunction

always @* if (was_reset && running) begin
    if (asked_1[17]) assert (expected(last) == {1'b1, asked_1} && (now >= 18 || now == 0));
    if (asked_2[17]) assert (expected(answered) == {1'b1, asked_2} && (now == 19 || now <= 1));
    if (now >= 17 && begun) assert (now == 19 && !misheard);
    if (misheard || astray) assert (garbled);
    if (garbled && reachable) assert (moved);
    if (owed) assert (word[31] == (now >= 16));
end

// The electrode follows the engine, until a read-back fails.
always @* if (was_reset && !resetting) begin
    assert (written.on == in_force.on);
    if (!running || now == 0 && !owed) assert (slot >= 19);
    else assert (slot == now - !owed);
    if (pulsing) assert (elapsed >= 1 && elapsed <= (state == IS_GAP ? gap : stim_width));
    if (state == IS_FIRST && elapsed == 1 && (ahead || now == 19))
        assert (now == 19 && begun && (owed || was_armed && !was_drifting && rest == 0));
    if (in_force.on) assert (pulsing || state == IS_TAIL && ahead);
    if (!running) assert (phase == REST);

    if (!astray) begin
        if (phase != REST) assert (mine && first_positive == anodic_first);
        if (in_force.on) assert (in_force.positive == anodic_first ^ (phase == SECOND));
        if (mine && pulsing && !fresh) assert (phase == state - 3 && frames == elapsed - ahead);
        else if (!mine || !ahead || state == IS_FIRST || state < IS_TAIL) assert (phase == REST);
        else if (state == IS_TAIL) assert (phase == REST || phase == SECOND && whole);
        else assert (phase == FIRST && whole || phase == GAP && state == IS_SECOND);
    end

    if (running && !stim_log && !(begun && now == 19 && owed))
        assert (17'd0 + since + rest >= least + !ahead);
    if (stim_log) assert (now == 0 && moved);
end
