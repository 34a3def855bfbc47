// Buffers every reply of every frame for the host. A frame goes in only if all of it will fit,
// and is otherwise dropped whole and counted; detection has a FIFO of its own and never notices.
//
// A frame is stored as 1 + 20 * PORTS entries of 64 bits: a header, then each slot's ports.
// raw_frame_reader adds the rest of Intan's format, which is constant or follows from the header.
// Legal: 1 <= PORTS <= 4; a frame and 2 entries fit; replies stand for PORTS clocks after in_valid.
// Model: sneo_models.board.frames.
`default_nettype none
module raw_frame_fifo #(
    parameter integer PORTS      = 1,
    parameter integer DEPTH_LOG2 = 14,
    parameter integer COUNT_W    = 32
) (
    input  wire                  data_clk,
    output wire                  open,        // low while the FIFO is being emptied
    input  wire                  in_valid,
    input  wire [4:0]            in_index,    // 0 to 19
    input  wire [64*PORTS-1:0]   in_replies,  // held until the next
    input  wire [31:0]           in_time,     // these two are taken with index 0
    input  wire [16:0]           in_flags,    // SNEO_KEPT_*

    input  wire                  ti_clk,
    input  wire                  flush,
    input  wire                  read,
    output wire [15:0]           data,        // the clock after `read`
    output wire [DEPTH_LOG2+2:0] words,       // of frames that have arrived whole
    output wire                  underrun,
    output wire [COUNT_W-1:0]    lost
);
    // A frame's entries, and two more that may still be on their way into `used`.
    localparam integer MOST_USED = (1 << DEPTH_LOG2) - (1 + 20 * PORTS) - 2;
    localparam integer PORT_W    = PORTS > 2 ? 2 : 1;
    localparam integer LAST_PORT = PORTS - 1;

    reg              fits, keeping, sending, push;
    reg [PORT_W-1:0] port;
    reg [63:0]       entry;

    wire [DEPTH_LOG2:0] used;
    wire                first = in_valid && in_index == 5'd0;
    wire                keep  = first ? fits : keeping;

    initial {fits, push} = 2'b00;

    always @(posedge data_clk) begin
        fits    <= used <= MOST_USED[DEPTH_LOG2:0];
        keeping <= keep;
        push    <= sending || (first && fits);
        if (sending) begin
            entry   <= in_replies[64*port +: 64];
            port    <= port + 1'b1;
            sending <= port != LAST_PORT[PORT_W-1:0];
        end
        if (first) entry <= {in_time, 15'd0, in_flags};
        if (in_valid) begin
            sending <= keep;
            port    <= {PORT_W{1'b0}};
        end
        if (!open) {keeping, sending, push} <= 3'b000;
    end

    loss_counter #(.WIDTH(COUNT_W)) losses (
        .clk(data_clk),
        .running(open),
        .lost(first && !fits),
        .ti_clk(ti_clk),
        .count(lost)
    );

    wire                pop, unused_ready, unused_valid;
    wire [63:0]         oldest;
    wire [DEPTH_LOG2:0] entries;

    cdc_fifo #(
        .WIDTH(64),
        .DEPTH_LOG2(DEPTH_LOG2)
    ) fifo (
        .in_clk(data_clk),
        .in_open(open),
        .in_valid(push),
        .in_ready(unused_ready),
        .in_data(entry),
        .in_count(used),
        .out_clk(ti_clk),
        .out_flush(flush),
        .out_valid(unused_valid),
        .out_ready(pop),
        .out_data(oldest),
        .out_count(entries)
    );

    raw_frame_reader #(
        .PORTS(PORTS),
        .DEPTH_LOG2(DEPTH_LOG2)
    ) reader (
        .clk(ti_clk),
        .rst(flush),
        .in_count(entries),
        .in_entry(oldest),
        .in_ready(pop),
        .read(read),
        .data(data),
        .words(words),
        .underrun(underrun)
    );
endmodule
`default_nettype wire
