// A FIFO of 2^DEPTH_LOG2 words in one clock. The first word falls through.
// Latency 2 clocks, 1 word per clock. Legal: DEPTH_LOG2 >= 1.
`default_nettype none
module sync_fifo #(
    parameter integer WIDTH      = 16,
    parameter integer DEPTH_LOG2 = 4
) (
    input  wire             clk,
    input  wire             rst,  // empties it
    input  wire             in_valid,
    output wire             in_ready,
    input  wire [WIDTH-1:0] in_data,
    output reg              out_valid,
    input  wire             out_ready,
    output reg  [WIDTH-1:0] out_data
);
    localparam [DEPTH_LOG2:0] ZERO = 0, ONE = 1;

    (* no_rw_check *) reg [WIDTH-1:0] words [0:(1<<DEPTH_LOG2)-1];
    reg [DEPTH_LOG2:0] pushed, fetched;
    reg [DEPTH_LOG2:0] count;  // the word that waits in out_data included

    wire push  = in_valid && in_ready;
    wire pop   = out_valid && out_ready;
    wire fetch = fetched != pushed && (out_ready || !out_valid);

    assign in_ready = !count[DEPTH_LOG2];

    always @(posedge clk) begin
        if (push) begin
            words[pushed[DEPTH_LOG2-1:0]] <= in_data;
            pushed <= pushed + ONE;
        end
        if (pop) out_valid <= 1'b0;
        if (fetch) begin
            out_data  <= words[fetched[DEPTH_LOG2-1:0]];
            fetched   <= fetched + ONE;
            out_valid <= 1'b1;
        end
        if (push != pop) count <= push ? count + ONE : count - ONE;
        if (rst) begin
            pushed    <= ZERO;
            fetched   <= ZERO;
            count     <= ZERO;
            out_valid <= 1'b0;
        end
    end
endmodule
`default_nettype wire
