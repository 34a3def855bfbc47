// Holds stimulation to `pulses` in any `window` milliseconds, and to `total` in a run. It keeps the
// times of the last 1,024 pulses, so the window slides exactly and a new budget counts old pulses.
// `disarm` is high while one more pulse would break either limit, and as a new budget comes in.
//
// Only a reset forgets the pulses. Time is counted in frames, so it stands still between runs, and
// it wraps after 49 days; both err on the safe side. Once a run has had a pulse, a budget that is
// looser in any part is not `accepted`. After a reset there is no budget: the window is 0.
// Latency 6 clocks from a pulse. Legal: pulses at least 8 clocks apart; `rate` steady in a run.
// Model: sneo_models.board.experiment.Dose. Proof: verif/formal/dose_budget.sv.
`default_nettype none
`include "experiment_bus.vh"
module dose_budget (
    input  wire        clk,
    input  wire        rst,
    input  wire        running,
    input  wire [1:0]  rate,      // 0, 1, 2: 20, 25, 30 kHz
    input  wire        frame,
    input  wire        pulse,     // one clock for each that has current
    input  wire        armed,     // or asked to be
    input  wire        write,
    input  wire [15:0] address,
    input  wire [15:0] data,
    output reg         accepted,  // the address is one of these, and the value may be written
    output wire        disarm,
    output reg  [1:0]  reached    // sticky: the limits that have disarmed, or refused to arm
);
    localparam [10:0] MOST_PULSES = 11'd1024;

    reg [10:0] pulses, next_pulses;
    reg [31:0] window, next_window, total, next_total;
    reg        tighter, begun;

    always @* begin
        case (address)
            `SNEO_EXP_BUDGET_PULSES: accepted = data != 16'd0 && data <= {5'd0, MOST_PULSES};
            `SNEO_EXP_BUDGET_APPLY:  accepted = tighter || !begun;
            `SNEO_EXP_BUDGET_WINDOW_LOW, `SNEO_EXP_BUDGET_WINDOW_HIGH, `SNEO_EXP_BUDGET_TOTAL_LOW,
            `SNEO_EXP_BUDGET_TOTAL_HIGH, `SNEO_EXP_CLEAR_REACHED: accepted = 1'b1;
            default: accepted = 1'b0;
        endcase
    end

    wire take  = write && accepted;
    wire apply = take && address == `SNEO_EXP_BUDGET_APPLY;

    always @(posedge clk) begin
        if (take) begin
            if (address == `SNEO_EXP_BUDGET_PULSES)      next_pulses        <= data[10:0];
            if (address == `SNEO_EXP_BUDGET_WINDOW_LOW)  next_window[15:0]  <= data;
            if (address == `SNEO_EXP_BUDGET_WINDOW_HIGH) next_window[31:16] <= data;
            if (address == `SNEO_EXP_BUDGET_TOTAL_LOW)   next_total[15:0]   <= data;
            if (address == `SNEO_EXP_BUDGET_TOTAL_HIGH)  next_total[31:16]  <= data;
        end
        tighter <= !write && next_pulses <= pulses && next_window >= window && next_total <= total;
        if (apply) {pulses, window, total} <= {next_pulses, next_window, next_total};
        if (rst) begin
            {pulses, window, total}                <= {MOST_PULSES, 32'd0, ~32'd0};
            {next_pulses, next_window, next_total} <= {MOST_PULSES, 32'd0, ~32'd0};
            tighter <= 1'b0;
        end
    end

    // Milliseconds. A run begins with a whole one, since its rate may be new.
    reg [4:0]  frames;
    reg [31:0] now;

    wire tick = running && frame && frames == (rate[1] ? 5'd29 : rate[0] ? 5'd24 : 5'd19);

    always @(posedge clk) begin
        if (frame) frames <= frames + 5'd1;
        if (tick || !running || rst) frames <= 5'd0;
        if (tick) now <= now + 32'd1;
        if (rst) now <= 32'd0;
    end

    reg [31:0] times [0:MOST_PULSES-1];
    reg [9:0]  head;
    reg [10:0] kept;
    reg [31:0] given;  // in this run

    always @(posedge clk) begin
        if (!running) {given, begun} <= 33'd0;
        if (pulse) begin
            times[head] <= now;
            head  <= head + 10'd1;
            kept  <= kept + {10'd0, kept != MOST_PULSES};
            given <= given + 32'd1;
            begun <= 1'b1;
        end
        if (rst) {head, kept, given, begun} <= 54'd0;
    end

    // The age of the pulse that is `pulses` back, which the next one must not share a window with.
    reg [9:0]  back;
    reg [31:0] fetched, oldest, age;
    reg        full;
    reg [3:0]  counting;  // a pulse has yet to reach `age`
    reg [4:0]  changing;  // a budget has yet to reach `spent`
    reg [1:0]  spent;

    assign disarm = spent != 2'd0 || changing != 5'd0;

    always @(posedge clk) begin
        back     <= head - pulses[9:0];
        fetched  <= times[back];
        oldest   <= fetched;
        age      <= now - oldest;
        full     <= kept >= pulses && window != 32'd0;
        counting <= {counting[2:0], pulse};
        changing <= {changing[3:0], apply};

        if (counting == 4'd0 && changing[3:0] == 4'd0) begin
            spent[`SNEO_REACHED_WINDOW] <= full && age <= window;
            spent[`SNEO_REACHED_TOTAL]  <= given >= total;
        end
        if (take && address == `SNEO_EXP_CLEAR_REACHED) reached <= 2'd0;
        if (armed && spent != 2'd0) reached <= reached | spent;
        if (rst) {full, counting, changing, spent, reached} <= 14'd0;
    end
endmodule
`default_nettype wire
