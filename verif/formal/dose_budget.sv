// dose_budget, with the stim_arming that it disarms, whatever the host writes and whenever it arms.
//
// The stimulation proof shows that a pulse starts only if `armed` is high as its slot 18 ends. That
// is at least 18 clocks after the last pulse was counted, and here 7 are shown to be enough.
`default_nettype none
module dose_budget_proof (
    input wire        clk, rst, running, frame, pulse, arm, stop, write, choose,
    input wire [1:0]  rate,
    input wire [15:0] address, data
);
    wire       disarm, armed;
    wire [1:0] reached;

    dose_budget dut (
        .clk,
        .rst,
        .running,
        .rate,
        .frame,
        .pulse,
        .armed(armed || arm),
        .write,
        .address,
        .data,
        .accepted(),
        .disarm,
        .reached
    );
    stim_arming arming (
        .clk,
        .rst,
        .live(running),
        .rate,
        .frame,
        .arm,
        .disarm(disarm || stop),
        .host_alive(1'b1),
        .armed,
        .refused(),
        .expired()
    );

    // These join the signals of the same name as the design is flattened.
    (* hierconn *) wire [31:0] \dut.window , \dut.next_window , \dut.total , \dut.next_total ;
    (* hierconn *) wire [31:0] \dut.now , \dut.given , \dut.fetched , \dut.oldest , \dut.age ;
    (* hierconn *) wire [10:0] \dut.pulses , \dut.next_pulses , \dut.kept ;
    (* hierconn *) wire [9:0]  \dut.head , \dut.back ;
    (* hierconn *) wire [4:0]  \dut.frames , \dut.changing ;
    (* hierconn *) wire [3:0]  \dut.counting ;
    (* hierconn *) wire [1:0]  \dut.spent ;
    (* hierconn *) wire        \dut.tick , \dut.apply , \dut.tighter , \dut.begun , \dut.full ;

    wire [10:0] pulses = \dut.pulses ;
    wire [31:0] window = \dut.window , total = \dut.total ;
    wire        tick   = \dut.tick ;

    // ---- What the stimulator guarantees
    reg       was_reset = 0;
    reg [2:0] calm;  // clocks since a pulse; it saturates
    always @(posedge clk) begin
        was_reset <= 1;
        calm      <= rst ? 7 : pulse ? 0 : calm + (calm < 7);
    end

    wire may_start = armed && calm >= 6;

    reg granted;  // a pulse has been decided, and is yet to be counted
    always @(posedge clk) granted <= !rst && running && !pulse && (granted || may_start);

    always @* begin
        if (!was_reset) assume (rst);
        if (pulse) assume (granted && running);
    end

    // ---- What the host asked for
    reg [15:0] asked [0:4];
    reg [74:0] budget, prior;
    reg        dosed, locked;
    reg [31:0] in_run;
    wire [74:0] wanted = {asked[0][10:0], asked[2], asked[1], asked[4], asked[3]};

    always @(posedge clk) begin
        if (write && address == 16'h38 && data >= 1 && data <= 1024) asked[0] <= data;
        if (write && address == 16'h39) asked[1] <= data;
        if (write && address == 16'h3A) asked[2] <= data;
        if (write && address == 16'h3B) asked[3] <= data;
        if (write && address == 16'h3C) asked[4] <= data;
        if (write && address == 16'h3D && (!dosed || \dut.tighter )) budget <= wanted;
        prior  <= budget;
        locked <= dosed && !rst;
        dosed  <= !rst && running && (dosed || pulse);
        in_run <= rst || !running ? 0 : in_run + pulse;
        if (rst) begin
            {asked[0], asked[2], asked[1], asked[4], asked[3]} <= {16'd1024, 32'd0, ~32'd0};
            budget <= {11'd1024, 32'd0, ~32'd0};
        end
    end

    // ---- Any one pulse, and what has followed it
    reg        chosen, ancient;
    reg [10:0] since;    // pulses, itself included; it stops at 1025
    reg [31:0] elapsed;  // milliseconds, unless they have wrapped and it is ancient
    reg [31:0] stamp;
    reg [9:0]  place;
    reg [4:0]  frames;   // of this millisecond
    always @(posedge clk) begin
        if (pulse && since <= 1024) since <= since + 1;
        if (tick) elapsed <= elapsed + 1;
        if (tick && &elapsed) ancient <= 1;
        if (pulse && choose && !chosen) begin
            {chosen, ancient, since, elapsed} <= {2'b10, 11'd1, 31'd0, tick};
            {stamp, place}                    <= {\dut.now , \dut.head };
        end
        if (rst) chosen <= 0;
        frames <= rst || !running || tick ? 0 : frames + frame;
    end

    wire [4:0] per_ms  = rate == 0 ? 20 : rate == 1 ? 25 : 30;
    wire       is_last = chosen && since == pulses;  // the next pulse is one too many for its window
    wire       barred  = is_last && window != 0 && !ancient && elapsed <= window;

    // `armed` is decided a clock ahead, so it answers to the budget of that clock.
    reg       was_barred, was_used_up, was_on;
    reg [1:0] was_spent;
    always @(posedge clk) begin
        {was_barred, was_used_up} <= {barred, in_run >= total};
        {was_on, was_spent}       <= {(armed || arm) && !rst, \dut.spent };
    end

    reg  [31:0] peeked [0:1023];  // dose_budget.sby points this read at the design's memory
    wire [31:0] remembered = peeked[place];

    // ---- The claims
    always @* if (was_reset) begin
        // No pulse comes within the window of the one that is `pulses` before it.
        if (may_start) assert (!was_barred);
        // No run has more than its total.
        if (may_start) assert (!was_used_up);
        // A millisecond is 20, 25 or 30 frames of one run.
        assert (tick == (running && frame && frames == per_ms - 1));
        // The budget is the one that was asked for, and once a run has had a pulse it only tightens.
        assert ({pulses, window, total} == budget);
        if (locked) assert (pulses <= prior[74:64] && window >= prior[63:32] && total <= prior[31:0]);
        // It says why it disarmed.
        if (was_on) assert ((reached & was_spent) == was_spent);
    end

    // ---- What induction needs to know
    wire [4:0] moving = \dut.changing | \dut.counting ;
    wire [9:0] expected_head = place + since;

    always @* if (was_reset) begin
        assert ({\dut.next_pulses , \dut.next_window , \dut.next_total } == wanted);
        assert (pulses >= 1 && pulses <= 1024 && asked[0] >= 1 && asked[0] <= 1024);
        if (\dut.tighter )
            assert (wanted[74:64] <= pulses && wanted[63:32] >= window && wanted[31:0] <= total);
        assert (\dut.begun == dosed && \dut.given == in_run && \dut.frames == frames);
        assert (\dut.kept <= 1024 && \dut.counting == (calm < 4 ? 4'd1 << calm : 4'd0));
        if (granted) assert (calm == 7);
        if (\dut.changing [4:1] != 0) assert (!armed);
        if (moving[3:0] == 0 && !\dut.changing [4] && calm >= 5) begin
            if (barred) assert (\dut.spent [0]);
            if (in_run >= total) assert (\dut.spent [1]);
        end
        if (chosen) begin
            assert (since >= 1 && since <= 1025 && \dut.now == stamp + elapsed);
            if (since <= 1024) assert (\dut.head == expected_head && \dut.kept >= since);
            if (since <= 1024) assert (remembered == stamp);
        end
        if (is_last) begin
            if (moving[0] == 0) assert (\dut.back == place && \dut.full == (window != 0));
            if (moving[1:0] == 0) assert (\dut.fetched == stamp);
            if (moving[2:0] == 0) assert (\dut.oldest == stamp);
            if (moving[3:0] == 0 && !ancient) assert (\dut.age <= elapsed);
        end
    end

`ifdef COVER
    // A host that sets 2 pulses in 1 ms and a total of 2, and then arms for ever.
    reg [5:0] clocks = 0;
    always @(posedge clk) clocks <= clocks + 1;
    always @* begin
        assume (rst == (clocks == 0) && running == (clocks > 5));
        assume (arm && !stop && !frame && choose && rate == 0);
        assume (pulse == granted && write == (clocks <= 5));
        assume (address == (clocks <= 2 ? 16'h37 + clocks : 16'h38 + clocks));
        assume (data == (clocks == 2 ? 1 : clocks == 4 ? 0 : 2));
        cover (was_reset && barred && in_run == 2 && reached == 3 && !armed);
    end
`endif
endmodule
