// A self-checking bench for any of the decoders, which the macro DECODER names.
//
// Run it in a folder from `refmodel export --format readmemh`. It writes rtl.log there, and goes on
// after a mismatch so that the log is whole. It ends by printing PASS or FAIL.
module decoder_tb;
  import refmodel_pkg::*;

  localparam integer UNITS = POSTERIOR_UNITS;
  localparam integer PLACES = POSTERIOR_ADDRESSES * UNITS;
  localparam integer C2V_ADDRESS_BITS = $clog2(C2V_ADDRESSES + 1);
  localparam integer V2C_ADDRESS_BITS = $clog2(V2C_ADDRESSES + 1);
`ifdef BLOCK_SERIAL
  localparam integer POSTERIOR_ADDRESS_BITS = $clog2(BLOCK_COLUMNS + 1);
`else
  localparam integer POSTERIOR_ADDRESS_BITS = V2C_ADDRESS_BITS;
`endif
  localparam integer TIMEOUT =
      2 * (ITERATION_LIMIT * PERIOD + VARIABLE_START + CHECK_LATENCY + VARIABLE_LATENCY);

  reg clock = 0, reset = 1, load = 0, start = 0;
  reg [$clog2(POSTERIOR_ADDRESSES+1)-1:0] load_address = 0;
  // Left unknown, or a first word of punctured zeros would be no change, and wake no `always @*`.
  reg [UNITS*CHANNEL_BITS-1:0] load_data;
  wire busy, converged, c2v_write, v2c_write, posterior_write;
  wire [$clog2(ITERATION_LIMIT+1)-1:0] iterations;
  wire [PLACES-1:0] hard;
  wire [C2V_ADDRESS_BITS-1:0] c2v_address;
  wire [V2C_ADDRESS_BITS-1:0] v2c_address;
  wire [POSTERIOR_ADDRESS_BITS-1:0] posterior_address;
  wire [C2V_UNITS*C2V_LANES*C2V_BITS-1:0] c2v_data;
  wire [V2C_UNITS*V2C_LANES*V2C_BITS-1:0] v2c_data;
  wire [UNITS*POSTERIOR_LANES*POSTERIOR_BITS-1:0] posterior_data;

  integer log, frame = 0, cycle = 0, entry = 0;
  reg expecting = 0;
  port_checker #("c2v", C2V_UNITS, C2V_LANES, C2V_BITS, C2V_ADDRESS_BITS) c2v (
      .clock, .log, .frame, .cycle, .expecting, .entry,
      .write(c2v_write && !reset), .address(c2v_address), .data(c2v_data)
  );
  port_checker #("v2c", V2C_UNITS, V2C_LANES, V2C_BITS, V2C_ADDRESS_BITS) v2c (
      .clock, .log, .frame, .cycle, .expecting, .entry,
      .write(v2c_write && !reset), .address(v2c_address), .data(v2c_data)
  );
  port_checker #("posterior", UNITS, POSTERIOR_LANES, POSTERIOR_BITS, POSTERIOR_ADDRESS_BITS)
  posterior (
      .clock, .log, .frame, .cycle, .expecting, .entry,
      .write(posterior_write && !reset), .address(posterior_address), .data(posterior_data)
  );

`ifdef BLOCK_SERIAL
  wire read, stale, hazard;
  wire [C2V_ADDRESS_BITS-1:0] read_place;
  wire [POSTERIOR_ADDRESS_BITS-1:0] read_column;
  wire [UNITS*C2V_BITS-1:0] old_c2v;
  wire [UNITS*POSTERIOR_BITS-1:0] old_posterior;
  wire [UNITS-1:0] read_enables;
  reg [UNITS*POSTERIOR_BITS-1:0] taken;  // the trace has 0 for a row that lacks its edge
  always @* begin : mask
    integer u;
    taken = old_posterior;
    for (u = 0; u < UNITS; u = u + 1)
      if (!read_enables[u]) taken[u*POSTERIOR_BITS+:POSTERIOR_BITS] = 0;
  end
  port_checker #("c2v", UNITS, 1, C2V_BITS, C2V_ADDRESS_BITS, "reads") c2v_reads (
      .clock, .log, .frame, .cycle, .expecting, .entry,
      .write(read && !reset), .address(read_place), .data(old_c2v)
  );
  port_checker #("posterior", UNITS, 1, POSTERIOR_BITS, POSTERIOR_ADDRESS_BITS, "reads")
  posterior_reads (
      .clock, .log, .frame, .cycle, .expecting, .entry,
      .write(read && !reset), .address(read_column), .data(taken)
  );
  integer stale_reads = 0;
  always @(posedge clock) if (stale && !reset) stale_reads = stale_reads + 1;
`endif

  `DECODER dut (.*);

  reg [WIRING_COLUMNS_WIDTH-1:0] columns[0:POSTERIOR_ADDRESSES-1];
  reg [CHANNEL_BITS-1:0] llr[0:FRAMES*COLUMNS-1];
  reg golden_hard[0:FRAMES*COLUMNS-1];
  reg golden_converged[0:FRAMES-1];
  reg [31:0] numbers[0:FRAMES-1], golden_iterations[0:FRAMES-1], golden_cycles[0:FRAMES-1];
  integer wrong_results = 0, results = 0, first_entry = 0;

  function automatic integer column_at(input integer place);
    column_at = $signed(columns[place/UNITS][place%UNITS*WIRING_COLUMNS_BITS+:WIRING_COLUMNS_BITS]);
  endfunction

  task tick;
    begin
      #5 clock = 1;
      #5 clock = 0;
    end
  endtask

  task load_frame(input integer f);
    integer address, u, column;
    reg [UNITS*CHANNEL_BITS-1:0] values;
    begin
      for (address = 0; address < POSTERIOR_ADDRESSES; address = address + 1) begin
        for (u = 0; u < UNITS; u = u + 1) begin
          column = column_at(address * UNITS + u);
          values[u*CHANNEL_BITS+:CHANNEL_BITS] = column < 0 ? 0 : llr[f*COLUMNS+column];
        end
        load = 1;
        load_address = address;
        load_data = values;
        tick;
      end
      load  = 0;
      start = 1;
      tick;
      start = 0;
    end
  endtask

  task check_result(input [8*16-1:0] what, input integer expected, input integer actual);
    begin
      results = results + 1;
      if (actual !== expected || ^actual === 1'bx) begin
        if (wrong_results == 0)
          $display("MISMATCH frame %0d %0s: expected %0d, got %0d", frame, what, expected, actual);
        wrong_results = wrong_results + 1;
      end
    end
  endtask

  task run_frame(input integer f);
    integer place, column, busy_cycles;
    reg [COLUMNS-1:0] by_column;
    begin
      frame = numbers[f];
      load_frame(f);
      busy_cycles = 0;
      for (cycle = 0; cycle < TIMEOUT && (busy || cycle < golden_cycles[f]); cycle++) begin
        expecting = cycle < golden_cycles[f];
        entry = first_entry + cycle;
        busy_cycles = busy_cycles + busy;
        tick;
      end
      expecting = 0;
      first_entry = first_entry + golden_cycles[f];
      check_result("cycles", golden_cycles[f], busy_cycles);
      check_result("iterations", golden_iterations[f], iterations);
      check_result("converged", golden_converged[f], converged);
      for (place = 0; place < PLACES; place = place + 1) begin
        column = column_at(place);
        if (column >= 0) begin
          check_result("hard", golden_hard[f*COLUMNS+column], hard[place]);
          by_column[column] = hard[place];
        end
      end
      $fdisplay(log, "%0d %0d iterations 0 0 %0d", frame, busy_cycles - 1, iterations);
      $fdisplay(log, "%0d %0d converged 0 0 %0d", frame, busy_cycles - 1, converged);
      $fwrite(log, "%0d %0d hard 0 0", frame, busy_cycles - 1);
      for (column = 0; column < COLUMNS; column++) $fwrite(log, " %0d", by_column[column]);
      $fwrite(log, "\n");
    end
  endtask

  initial begin : run
    integer f, compared, due, mismatches;
    if (PACK != PACK_VALUE || ROM_PACK != PACK_ENTRY || ENCODING != ENCODING_TWOS_COMPLEMENT ||
        C2V_ENCODING != ENCODING_TWOS_COMPLEMENT)
      $fatal(1, "FAIL: export with the default packing and encoding");
    if (REWEIGHT != REWEIGHT_NONE) $fatal(1, "FAIL: these decoders do not reweight");
    if ($test$plusargs("waves")) begin
      $dumpfile("rtl.vcd");
      $dumpvars(1, decoder_tb);
    end
    $readmemh("wiring_columns.hex", columns);
    $readmemh("frames_number.hex", numbers);
    $readmemh("frames_llr.hex", llr);
    $readmemh("frames_hard.hex", golden_hard);
    $readmemh("frames_converged.hex", golden_converged);
    $readmemh("frames_iterations.hex", golden_iterations);
    $readmemh("frames_cycles.hex", golden_cycles);
    log = $fopen("rtl.log", "w");

    tick;
    reset = 0;
    for (f = 0; f < FRAMES; f = f + 1) run_frame(f);
    $fclose(log);

    // A simulator reads a short or missing file without failing, so count everything.
    compared = c2v.compared + v2c.compared + posterior.compared;
    due = c2v.due + v2c.due + posterior.due;
    mismatches = c2v.mismatches + v2c.mismatches + posterior.mismatches + wrong_results;
`ifdef BLOCK_SERIAL
    $display("Compared %0d values as they were read. %0d blocks were stale",
             c2v_reads.compared + posterior_reads.compared, stale_reads);
    if (hazard) $display("HAZARD: the timetable does not stall for long enough");
    mismatches = mismatches + c2v_reads.mismatches + posterior_reads.mismatches + hazard +
        (c2v_reads.compared !== c2v_reads.due) + (posterior_reads.compared !== posterior_reads.due);
`endif
    if (mismatches !== 0 || compared !== due || compared == 0 || first_entry !== CYCLES ||
        results !== FRAMES * (COLUMNS + 3))
      $display("FAIL: %0d mismatches, having compared %0d of %0d values",
               mismatches, compared, due);
    else
      $display("PASS: %0d values in %0d cycles, and the results of %0d frames",
               compared, CYCLES, FRAMES);
    $finish;
  end
endmodule
