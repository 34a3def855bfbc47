// What any one electrode can be made to do by rhs_controller, whatever happens on its inputs and
// whatever the chips reply. The words are decoded as a chip would decode them. A chip acts on each
// one word later, which delays a whole pulse alike; stimulation_release.svh allows for it at a stop.
//
// Two other proofs complete this one: spi_timing, for the handshake of the SPI master that is
// replaced here and the length of a word, and stim_limits, for what a passed verdict means.
`default_nettype none

// Answers after any time, with anything.
module rhs_spi_master #(parameter integer PORTS = 1) (
    input  wire                clk, in_valid,
    input  wire [31:0]         in_command,
    input  wire [2*PORTS-1:0]  in_chips, miso,
    input  wire [4*PORTS-1:0]  delay,
    output wire                in_ready, out_valid,
    output wire [64*PORTS-1:0] out_replies,
    output wire [PORTS-1:0]    cs_n, sclk,
    output wire [2*PORTS-1:0]  mosi
);
    wire                now;  // stimulation.sby connects these two to the proof's free inputs
    wire [64*PORTS-1:0] anything;
    reg owed = 0, resting = 0;
    assign {cs_n, sclk, mosi} = 0;
    assign out_replies = anything;
    assign in_ready    = !owed && !resting;
    assign out_valid   = owed && now;
    always @(posedge clk) {owed, resting} <= {in_valid && in_ready || owed && !now, out_valid};
endmodule

module stimulation_proof #(
    parameter integer PORTS          = 4,
    parameter integer MAX_CURRENT_UA = 200,
    parameter integer MAX_CHARGE_NC  = 40,
    parameter integer MAX_RATE_HZ    = 500,
    parameter integer WATCHDOG_MS    = 1000
) (
    input wire clk
);
    wire       armed, stopped, running, stim_sham, stim_log;
    wire [6:0] stim_channel;
    wire [7:0] stim_amplitude, stim_width;
    wire [31:0] frame_time;

    // stimulation.sby connects these to the signals inside.
    wire        word_valid, word_ready, replied, judging, over_current, over_charge;
    wire        program_ready, garbled, astray, drifting;
    wire [31:0] word;
    wire [7:0]  place;
    wire [3:0]  step;
    wire [1:0]  run_rate;
    wire [2*PORTS-1:0] word_chips, present;

`ifdef COVER
`include "stimulation_cover.svh"
`else
    (* anyseq *) wire                rst, run, cfg_valid, arm, disarm, host_alive, cancelled, answers_now;
    (* anyseq *) wire [1:0]          rate;
    (* anyseq *) wire [3:0]          trigger, withhold;
    (* anyseq *) wire [7:0]          cfg_address;
    (* anyseq *) wire [15:0]         cfg_data;
    (* anyseq *) wire [64*PORTS-1:0] answers;
    (* anyconst *) wire [2:0]        chip;
    (* anyconst *) wire [3:0]        channel;
`endif

    rhs_controller #(
        .PORTS(PORTS),
        .MAX_CURRENT_UA(MAX_CURRENT_UA),
        .MAX_CHARGE_NC(MAX_CHARGE_NC),
        .MAX_RATE_HZ(MAX_RATE_HZ),
        .WATCHDOG_MS(WATCHDOG_MS)
    ) dut (
        .clk,
        .rst,
        .permitted(1'b1),
        .rate,
        .run,
        .running,
        .stopped,
        .cfg_valid,
        .cfg_address,
        .cfg_data,
        .arm,
        .disarm,
        .host_alive,
        .trigger,
        .cancelled,
        .withhold,
        .armed,
        .stim_channel,
        .stim_amplitude,
        .stim_width,
        .stim_sham,
        .stim_log,
        .frame_time,
        .spi_miso({2*PORTS{1'b0}})
    );

    reg was_reset = 0;
    always @(posedge clk) was_reset <= 1;
    always @* if (!was_reset) assume (rst);
    always @* assume (chip < 2 * PORTS);

    // ---- The electrode
    wire        sent     = word_valid && word_ready;
    wire [15:0] data     = word_chips[chip] ? word[15:0] : 16'd0;
    wire [7:0]  register = word[23:16];
    wire        writes   = word_valid && word[31:30] == 2'b10 && word_chips[chip];
    wire        reads    = word_valid && word[31:30] == 2'b11;
    wire        updates  = word_valid && word[29];

    typedef struct packed {logic on, positive; logic [7:0] up, down;} stimulator_t;
    stimulator_t written, in_force, next_written, next;  // next: once the word on offer is sent
    always @* begin
        next_written = written;
        if (writes && register == 42)           next_written.on       = data[channel];
        if (writes && register == 44)           next_written.positive = data[channel];
        if (writes && register == 64 + channel) next_written.down     = data[7:0];
        if (writes && register == 96 + channel) next_written.up       = data[7:0];
        next = updates ? next_written : in_force;
    end
    always @(posedge clk) if (sent) {written, in_force} <= {next_written, next};

    // Whether each magnitude has been read back, against its value, since it was written.
    reg  [1:0] verified;
    wire [1:0] names    = {register == 96 + channel, register == 64 + channel};
    wire [1:0] confirms = {2{reads && word_chips[chip]}} & {data[7:0] == written.up, data[7:0] == written.down};
    wire [1:0] next_verified = verified & ~(names & {2{writes}}) | names & confirms;
    always @(posedge clk) if (sent) verified <= next_verified;

    // ---- Frames and pulses, as the words show them
    localparam [1:0] REST = 0, FIRST = 1, GAP = 2, SECOND = 3;

    reg [4:0] slot = 20;   // of the latest word; 20 outside a frame
    reg [1:0] phase = REST;
    reg [7:0] frames;      // of this phase
    reg       first_positive, was_armed, drifted, was_drifting, resetting = 0;

    localparam integer REST_W = $clog2((30000 + MAX_RATE_HZ - 1) / MAX_RATE_HZ + 1);
    reg [REST_W-1:0] since = ~0;  // frames from the latest pulse's start; it saturates

    wire converts_0 = sent && word[31:30] == 2'b00 && register == 0;
    wire frame_ends = sent && slot == 18 && !resetting;
    wire starts     = frame_ends && phase == REST && next.on;
    wire turns      = !next.on || next.positive != in_force.positive;

    always @(posedge clk) begin
        if (replied) {was_armed, was_drifting} <= {armed, drifted};
        drifted <= drifting;
        if (sent) slot <= converts_0 ? 0 : slot + (slot < 20);
        if (frame_ends) begin
            frames <= frames + 1;
            since  <= starts ? 1 : since + !(&since);
            if (starts) {phase, frames, first_positive} <= {FIRST, 8'd1, next.positive};
            if (phase == FIRST && turns) {phase, frames} <= {next.on ? SECOND : GAP, 8'd1};
            if (phase == GAP && next.on) {phase, frames} <= {SECOND, 8'd1};
            if (phase == SECOND && turns) phase <= REST;
        end
        if (astray) phase <= REST;
        if (sent) resetting <= 0;
        if (resetting) {phase, slot} <= {REST, 5'd20};
        if (rst) resetting <= 1;
    end

    // ---- Whether the values that hold now are those that passed the latest verdict
    reg [21:0] values;
    reg [1:0]  steady = 0;
    reg        passed = 0;
    wire       same = values == {run_rate, step, stim_amplitude, stim_width};
    always @(posedge clk) begin
        values <= {run_rate, step, stim_amplitude, stim_width};
        steady <= !same ? 0 : steady + (steady < 2);
        if (judging) passed <= steady == 2 && !over_current && !over_charge;
        if (!same) passed <= 0;
    end

    // ---- Whether the chip has answered wrongly to one of the last three words of a frame
    reg [17:0] asked_1, asked_2;  // one and two words ago: such a word, a read, and its data
    reg        misheard;
    wire       checkable = slot >= 17 && register != 40;
    always @(posedge clk) begin
        if (replied) begin
            {asked_2, asked_1} <= {asked_1, checkable, word[30], data};
            if (asked_2[17] && present[chip] && answers[32*chip +: 32] != {{16{!asked_2[16]}}, asked_2[15:0]})
                misheard <= 1;
        end
        if (!running) {misheard, asked_1, asked_2} <= 0;
    end

    // The fewest frames that last 1 / MAX_RATE_HZ.
    wire [15:0] least = run_rate == 0 ? (20000 + MAX_RATE_HZ - 1) / MAX_RATE_HZ
                      : run_rate == 1 ? (25000 + MAX_RATE_HZ - 1) / MAX_RATE_HZ
                      :                 (30000 + MAX_RATE_HZ - 1) / MAX_RATE_HZ;

    // ---- The claims
    always @* if (resetting) begin
        // From a reset's first clock, the next word is on offer and turns everything off.
        assert (word_valid && word == 32'hA02A_0000 && &word_chips);
    end else if (was_reset && astray) begin
        // A failed read-back cuts the pulse: nothing turns on, and the frame's last word turns off.
        if (!in_force.on || frame_ends) assert (!next.on);
    end else if (was_reset) begin
        // Current changes only between frames, and in a pulse one frame follows another.
        if (sent && !frame_ends) assert (next.on == in_force.on && (!next.on || next == in_force));
        if (phase != REST) assert (running && slot < 20 && (!sent || converts_0 == (slot == 19)));
        assert (in_force.on == (phase == FIRST || phase == SECOND));

        // A U that a flipped bit adds to any word finds nothing waiting that would change it.
        assert (written.on == in_force.on && (!in_force.on || written == in_force));

        // Only when armed, and not while the electrode drifts or its impedance is being tested.
        if (starts) assert (was_armed && !was_drifting);
        if (writes && running && (register == 2 || register == 3)) assert (!armed);

        // Only once both magnitudes have been read back, and never after a wrong reply.
        if (starts) assert (verified == 2'b11 && !misheard);

        // Within the limits: the amplitude and width that passed, at the rate allowed.
        if (phase != REST) assert (passed && same && step < 10);
        if (in_force.on) assert (in_force.up == stim_amplitude && in_force.down == stim_amplitude);
        if (starts) assert (since >= least);

        // Balanced: the second phase comes, is as long as the first, and is opposite.
        if (frame_ends && in_force.on) assert (turns == (frames == stim_width));
        if (frame_ends && phase == GAP && frames == 255) assert (next.on);
        if (phase == SECOND) assert (in_force.positive != first_positive);
        if (frame_ends && phase == SECOND && turns) assert (!next.on);
    end

    always @* cover (frame_ends && phase == SECOND && turns);

`include "stimulation_invariants.svh"
`include "stimulation_train.svh"
`include "stimulation_release.svh"
endmodule
