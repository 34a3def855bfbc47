// That a stop, a reset and power-up each leave every electrode and amplifier released, whatever the
// chip held before, and although it acts on a word only during the next.

typedef struct packed {logic enabled, on, switched, recovering, settling, cutoff;} hold_t;

hold_t buffered, applied;            // once the words so far have acted; `enabled` needs no U
hold_t next_buffered, next_applied;  // and the word on offer too
hold_t acted;                        // in the chip now

always @* begin
    next_buffered = buffered;
    if (writes && register == 32) next_buffered.enabled    = data == 16'hAAAA;
    if (writes && register == 42) next_buffered.on         = data[channel];
    if (writes && register == 46) next_buffered.switched   = data[channel];
    if (writes && register == 48) next_buffered.recovering = data[channel];
    if (writes && register == 10) next_buffered.settling   = data[channel];
    if (writes && register == 12) next_buffered.cutoff     = data[channel];
    next_applied         = updates ? next_buffered : applied;
    next_applied.enabled = next_buffered.enabled;
end
always @(posedge clk) if (sent) {buffered, applied, acted} <= {next_buffered, next_applied, applied};

// ---- The claim
always @* if (was_reset && stopped) assert (acted == 0 && applied == 0);

// ---- What induction needs to know
always @* if (was_reset && off) begin
    if (offered_place >= 7)  assert (!next_buffered.enabled);
    if (offered_place >= 7 && !(place == 7 && word_valid)) assert (!applied.enabled);
    if (offered_place >= 9)  assert (!next_buffered.on);
    if (offered_place >= 11) assert (!next_buffered.switched);
    if (offered_place >= 12) assert (!next_buffered.recovering);
    if (offered_place >= 13) assert (!next_buffered.settling);
    if (offered_place >= 14) assert (next_buffered == 0 && next_applied == 0);
    if (place >= 15) assert (applied == 0);
    if (place == 16 && owed) assert (acted == 0);
end
