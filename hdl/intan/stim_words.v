// The 20 words of a frame. They keep the stimulated chip's registers as the engine wants them, in
// such a way that one flipped bit on the cable shows.
//
// An echo has no address in it, so a register is written only to change it, and is then read back:
// a write that went elsewhere has left the old value. Every other chip holds zeros throughout.
//
//   slots 0 to 15  conversions, with H while a channel's DSP filter is reset
//   slot 16        the compliance flags; after a current or a settle has ended, its register
//   slots 17, 18   read-backs, and writes that change no current; 18 also serves an impedance test
//   slot 19        the one write that changes the current, with U; slot 0 repeats the U
//
// Slot 16 thus always reads as compliance flags, and slot 19 is always echoed. A new program first
// clears the old one from its chip. After a wrong reply the words only disable and release, at once
// if a read-back of the stimulated chip failed, and otherwise when the pulse has ended.
// A read carries, in place of data, what it must return.
// Combinational from `slot` to `command`. Legal: 1 <= PORTS <= 4. Model: sneo_models.intan.train.
`default_nettype none
`include "rhs2116.vh"
module stim_words #(
    parameter integer PORTS = 1
) (
    input  wire               clk,
    input  wire               running,
    input  wire [4:0]         slot,
    input  wire               offered,  // one clock: `command` has been taken
    input  wire               testing,
    input  wire               test_chooses,
    input  wire [11:0]        test_data,
    output reg  [31:0]        command,
    output wire [2*PORTS-1:0] chips,
    input  wire               garbled,
    input  wire               astray,
    // The program
    input  wire               take,     // it changes
    input  wire               loading,  // it has been accepted
    output wire               loaded,   // its magnitudes have been written and read back
    input  wire [3:0]         index,
    input  wire [2*PORTS-1:0] target,
    input  wire [7:0]         amplitude,
    input  wire               has_settle,
    input  wire               settle_all,
    input  wire               settle_cutoff,
    // The frame to come
    input  wire               quiet,
    input  wire               rested,
    input  wire               on,
    input  wire               positive,
    input  wire               settling,
    input  wire               recover,
    // The present frame
    input  wire               dsp_reset
);
    localparam [7:0] WRITE = `SNEO_RHS_WRITE, READ = `SNEO_RHS_READ;
    localparam [7:0] CONVERT = `SNEO_RHS_CONVERT | `SNEO_RHS_FLAG_D;
    localparam [7:0] U = `SNEO_RHS_FLAG_U, M = `SNEO_RHS_FLAG_M, H = `SNEO_RHS_FLAG_H;

    // The registers, the most urgent first. Each is either zero or has the program's value.
    localparam integer ON = 0, SETTLE = 1, POLARITY = 2, DOWN = 3, UP = 4, RECOVERY = 5;

    reg [5:0] held, unread;
    reg       stale;  // what the chip holds is not of this program
    reg       flags_read, repeat_u;
    reg [1:0] turn;

    // The program that is in the chip.
    reg [3:0]         own_index;
    reg [15:0]        own_mask;
    reg [2*PORTS-1:0] own_chip;
    reg [7:0]         own_amplitude;
    reg               own_all, own_cutoff;

    assign loaded = !stale && held[UP:DOWN] == 2'b11 && unread[UP:DOWN] == 2'b00;

    // Polarity and settle wait in the chip's buffers for a pulse, which then needs only one word.
    wire [5:0] wanted =
        {recover, 2'b11, positive, quiet ? has_settle : settling, on} & {6{!stale}};
    wire [5:0] differs = wanted ^ held;

    // A write that can wait lets the one before it be read back first.
    wire       polarity_due = !stale && (on || quiet && rested);
    wire [5:0] due          = {1'b1, 2'b00, polarity_due, !stale, 1'b1};
    wire [5:0] writable     = differs & (due | ~unread);

    wire releasing = astray || garbled && quiet;
    wire at_16 = slot[1:0] == 2'd0, at_17 = slot[1:0] == 2'd1;
    wire at_18 = slot[1:0] == 2'd2, at_19 = slot[1:0] == 2'd3;

    // While current flows, a stray U must find no new polarity, and nothing may delay one.
    wire [5:0] may_write = at_19 ? {{3{!on}}, 1'b1, !on, 1'b1}
                         : at_18 ? {3'b111, !held[ON], 2'b10}
                         :         {3'b000, at_17 && !held[ON] && polarity_due, 2'b00};
    wire [5:0] may_read  = at_16 ? {4'd0, ~held[SETTLE:ON]} : {6{!at_19}};

    function [5:0] first(input [5:0] among);
        first = among & ~{|among[4:0], |among[3:0], |among[2:0], |among[1:0], among[0], 1'b0};
    endfunction

    // Recovery begins and ends on time, so only a change of current goes before it.
    wire [5:0] asked   = writable & may_write;
    wire       writing = asked != 6'd0;
    wire [5:0] writes  = asked[RECOVERY] && !asked[ON] ? 6'd1 << RECOVERY : first(asked);
    wire [5:0] reads   = first(unread & may_read) & {6{!writing}};
    wire [5:0] chosen  = writes | reads;

    // A write flips its register, and a read finds it as it is.
    wire [5:0] set = chosen & (held ^ {6{writing}});

    wire [7:0] address =
          {8{chosen[ON]}} & `SNEO_RHS_REG_STIM_ON
        | {8{chosen[SETTLE]}} & (own_cutoff ? `SNEO_RHS_REG_LOWER_CHOICE : `SNEO_RHS_REG_SETTLE)
        | {8{chosen[POLARITY]}} & `SNEO_RHS_REG_POLARITY
        | {8{chosen[DOWN]}} & (`SNEO_RHS_REG_NEGATIVE | {4'd0, own_index})
        | {8{chosen[UP]}} & (`SNEO_RHS_REG_POSITIVE | {4'd0, own_index})
        | {8{chosen[RECOVERY]}} & `SNEO_RHS_REG_RECOVERY;
    wire [15:0] data =
          {16{set[ON] || set[SETTLE] || set[POLARITY] || set[RECOVERY]}} & own_mask
        | {16{set[SETTLE] && own_all}}
        | {16{set[DOWN] || set[UP]}} & {`SNEO_RHS_NO_TRIM, own_amplitude};

    // A settle that waits for its pulse must not be applied.
    wire       applies = !quiet || !(held[SETTLE] || wanted[SETTLE]);
    wire [7:0] flags   = {8{at_17 && flags_read}} & M | {8{at_19 && (applies || releasing)}} & U;

    reg [7:0] released;
    always @* begin
        case (turn)
            2'd0:    released = `SNEO_RHS_REG_SETTLE;
            2'd1:    released = `SNEO_RHS_REG_LOWER_CHOICE;
            2'd2:    released = `SNEO_RHS_REG_RECOVERY;
            default: released = `SNEO_RHS_REG_RECOVERY_SWITCH;
        endcase
    end

    wire resets = dsp_reset && (own_all || slot[3:0] == own_index);
    wire idle   = releasing || chosen == 6'd0;

    always @* begin
        if (!slot[4])
            command = {CONVERT | {8{repeat_u}} & U | {8{resets}} & H, 4'd0, slot[3:0], 16'd0};
        else if (!idle)
            command = {(writing ? WRITE : READ) | flags, address, data};
        else if (at_16)
            command = {READ, `SNEO_RHS_REG_COMPLIANCE, 16'd0};
        else if (at_18 && testing && !releasing)
            command = {WRITE, test_chooses ? `SNEO_RHS_REG_IMPEDANCE : `SNEO_RHS_REG_IMPEDANCE_DAC,
                       4'd0, test_data};
        else
            command = {WRITE | flags,
                       !releasing ? `SNEO_RHS_ROM_ID : at_17 ? `SNEO_RHS_REG_ENABLE_A
                                  : at_18 ? released : `SNEO_RHS_REG_STIM_ON, 16'd0};
    end

    wire to_all = slot[4] ? idle || chosen[SETTLE] && own_all : own_all;
    assign chips = own_chip | {2*PORTS{to_all}};

    always @(posedge clk) begin
        if (offered) repeat_u <= slot[4] && at_19 && !quiet;
        if (offered && slot[4]) begin
            held       <= held ^ writes;
            unread     <= unread & ~reads | writes;
            flags_read <= idle;
            if (releasing && at_18) turn <= turn + 2'd1;
        end

        if (stale && held == 6'd0 && unread == 6'd0) begin
            own_index     <= index;
            own_mask      <= 16'd1 << index;
            own_chip      <= target;
            own_amplitude <= amplitude;
            own_all       <= settle_all;
            own_cutoff    <= settle_cutoff;
            if (loading) stale <= 1'b0;
        end
        if (take) stale <= 1'b1;

        if (!running) {held, unread, stale, repeat_u, turn} <= {12'd0, 1'b1, 3'd0};
    end
endmodule
`default_nettype wire
