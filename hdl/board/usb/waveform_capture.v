// Sends the host the 2 ms of filtered signal around each event of any detector, through a
// FrontPanel pipe. A waveform is sent whole and true, or it is counted as lost: when too many
// events wait, when the host leaves no room until its samples are about to be overwritten, or when
// frames are missing from it. `words` includes a record that is still arriving: read a multiple of
// 64.
//
// Latency: 1 ms from the peak, or the detector's own if that is longer, and about 80 clocks.
// Legal: 8 <= CHANNELS <= 128 and the rest as waveform_history; `rate` changes only between runs;
// `running` falls only along with a flush. Model: sneo_models.board.waveforms.
`default_nettype none
module waveform_capture #(
    parameter integer CHANNELS     = 32,
    parameter integer DEPTH_LOG2   = CHANNELS > 96 ? 5 : 6,  // records that wait for the host
    parameter integer WAITING_LOG2 = CHANNELS > 96 ? 5 : 6,  // events that wait for their samples
    parameter integer COUNT_W      = 16,
    parameter integer CHANNEL_W    = $clog2(CHANNELS)
) (
    input  wire                  clk,
    input  wire                  running,
    input  wire [1:0]            rate,         // 0, 1, 2: 20, 25, 30 kHz
    input  wire                  frame_start,  // as it enters the detector
    input  wire [31:0]           frame_time,
    input  wire                  trace_valid,
    input  wire [CHANNEL_W-1:0]  trace_channel,
    input  wire [15:0]           trace_filtered,
    input  wire                  event_valid,
    input  wire [CHANNEL_W-1:0]  event_channel,
    input  wire [31:0]           event_time,
    input  wire [15:0]           event_amplitude,

    input  wire                  ti_clk,
    input  wire                  flush,     // one clock is enough
    input  wire                  read,
    output reg  [15:0]           data,      // the clock after `read`
    output wire [DEPTH_LOG2+6:0] words,
    output reg                   underrun,  // more was read than there was; sticky until a flush
    output wire [COUNT_W-1:0]    lost       // cleared as a run starts
);
    localparam integer ROOMY = 64 * ((1 << DEPTH_LOG2) - 1);

    wire                 accepted, waiting, served;
    wire [CHANNEL_W-1:0] channel;
    wire [31:0]          peak_time;
    wire [15:0]          amplitude;

    sync_fifo #(
        .WIDTH(CHANNEL_W + 48),
        .DEPTH_LOG2(WAITING_LOG2)
    ) events (
        .clk(clk),
        .rst(!running),
        .in_valid(event_valid),
        .in_ready(accepted),
        .in_data({event_channel, event_time, event_amplitude}),
        .out_valid(waiting),
        .out_ready(served),
        .out_data({channel, peak_time, amplitude})
    );

    wire [31:0] next_time;
    wire [6:0]  next_slot, held, read_slot;
    wire [15:0] read_sample;

    waveform_history #(.CHANNELS(CHANNELS)) history (
        .clk(clk),
        .rst(!running),
        .frame_start(frame_start),
        .frame_time(frame_time),
        .in_valid(trace_valid),
        .in_channel(trace_channel),
        .in_sample(trace_filtered),
        .next_time(next_time),
        .next_slot(next_slot),
        .held(held),
        .read_channel(channel),
        .read_slot(read_slot),
        .read_sample(read_sample)
    );

    wire                  open, cut, given_up, unused_ready;
    wire [15:0]           cut_word;
    wire [DEPTH_LOG2+6:0] used;
    reg                   room;
    // The counter takes one loss per clock, so the cutter waits its turn.
    wire                  refused = event_valid && !accepted;

    always @(posedge clk) room <= used <= ROOMY[DEPTH_LOG2+6:0];

    waveform_cutter #(.CHANNEL_W(CHANNEL_W)) cutter (
        .clk(clk),
        .rst(!running || !open),
        .rate(rate),
        .in_valid(waiting),
        .in_ready(served),
        .in_channel(channel),
        .in_time(peak_time),
        .in_amplitude(amplitude),
        .next_time(next_time),
        .next_slot(next_slot),
        .held(held),
        .read_slot(read_slot),
        .read_sample(read_sample),
        .room(room),
        .out_valid(cut),
        .out_word(cut_word),
        .may_give_up(!refused),
        .gives_up(given_up)
    );

    loss_counter #(.WIDTH(COUNT_W)) losses (
        .clk(clk),
        .running(running),
        .lost(refused || given_up),
        .ti_clk(ti_clk),
        .count(lost)
    );

    wire        valid;
    wire [15:0] first_word;

    cdc_fifo #(
        .WIDTH(16),
        .DEPTH_LOG2(DEPTH_LOG2 + 6)
    ) records (
        .in_clk(clk),
        .in_open(open),
        .in_valid(cut),
        .in_ready(unused_ready),
        .in_data(cut_word),
        .in_count(used),
        .out_clk(ti_clk),
        .out_flush(flush),
        .out_valid(valid),
        .out_ready(read),
        .out_data(first_word),
        .out_count(words)
    );

    initial underrun = 1'b0;

    always @(posedge ti_clk) begin
        if (read) data <= valid ? first_word : 16'd0;
        if (read && !valid) underrun <= 1'b1;
        if (flush) underrun <= 1'b0;
    end
endmodule
`default_nettype wire
