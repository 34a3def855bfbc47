// Has Icarus dump `TOP from +waves_from to +waves_to, in picoseconds, as main.cpp has Verilator.
module sneo_waves;
    time from, to;

    initial if ($value$plusargs("waves_from=%d", from) && $value$plusargs("waves_to=%d", to)) begin
        #(from * 1e-3) $dumpfile("waves.fst");
        $dumpvars(0, `TOP);
        #((to - from) * 1e-3) $dumpoff;
        $dumpflush;
    end
endmodule
