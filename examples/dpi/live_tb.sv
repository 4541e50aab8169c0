// Checks an example decoder, which the macro DECODER names, against the C model as it runs.
//
// The stimulus is made here, so there is no golden file: +frames=N says how much.
module live_tb;
  import refmodel_pkg::*;
  import ldpc_pkg::ldpc_scoreboard;

  localparam integer UNITS = POSTERIOR_UNITS;
  localparam integer LARGEST = (1 << (CHANNEL_BITS - 1)) - 1;
  localparam integer TIMEOUT =
      2 * (ITERATION_LIMIT * PERIOD + VARIABLE_START + CHECK_LATENCY + VARIABLE_LATENCY);

  reg clock = 0, reset = 1, load = 0, start = 0;
  reg [$clog2(POSTERIOR_ADDRESSES+1)-1:0] load_address = 0;
  reg [UNITS*CHANNEL_BITS-1:0] load_data = 0;
  wire busy, converged, c2v_write, v2c_write, posterior_write;
  wire [$clog2(ITERATION_LIMIT+1)-1:0] iterations;
  wire [POSTERIOR_ADDRESSES*UNITS-1:0] hard;
  wire [$clog2(C2V_ADDRESSES+1)-1:0] c2v_address;
  wire [$clog2(V2C_ADDRESSES+1)-1:0] v2c_address;
  wire [C2V_UNITS*C2V_LANES*C2V_BITS-1:0] c2v_data;
  wire [V2C_UNITS*V2C_LANES*V2C_BITS-1:0] v2c_data;
  wire [UNITS*POSTERIOR_LANES*POSTERIOR_BITS-1:0] posterior_data;
`ifdef BLOCK_SERIAL
  // The scoreboard takes writes alone, so of the core's read ports only `hazard` is used.
  wire [$clog2(BLOCK_COLUMNS+1)-1:0] posterior_address, read_column;
  wire [$clog2(C2V_ADDRESSES+1)-1:0] read_place;
  wire read, stale, hazard;
  wire [UNITS*C2V_BITS-1:0] old_c2v;
  wire [UNITS*POSTERIOR_BITS-1:0] old_posterior;
  wire [UNITS-1:0] read_enables;
`else
  wire [$clog2(V2C_ADDRESSES+1)-1:0] posterior_address;
  wire hazard = 0;
`endif
  `DECODER dut (.*);

  ldpc_scoreboard board;
  reg [WIRING_COLUMNS_WIDTH-1:0] columns[0:POSTERIOR_ADDRESSES-1];
  int channel[];
  integer values[];
  logic decisions[];
  integer cycle;

  `define WATCH(MEMORY, NAME, UNITS, LANES, BITS) \
    if (NAME``_write) begin \
      values = new[LANES]; \
      for (int unit = 0; unit < UNITS; unit++) begin \
        foreach (values[k]) values[k] = $signed(NAME``_data[(unit*LANES+k)*BITS+:BITS]); \
        board.write(cycle, ldpc_pkg::MEMORY, unit, NAME``_address, values); \
      end \
    end

  always @(posedge clock)
    if (!reset) begin
      `WATCH(C2V, c2v, C2V_UNITS, C2V_LANES, C2V_BITS)
      `WATCH(V2C, v2c, V2C_UNITS, V2C_LANES, V2C_BITS)
      `WATCH(POSTERIOR, posterior, UNITS, POSTERIOR_LANES, POSTERIOR_BITS)
    end

  function automatic integer column_at(input integer place);
    column_at = $signed(columns[place/UNITS][place%UNITS*WIRING_COLUMNS_BITS+:WIRING_COLUMNS_BITS]);
  endfunction

  task tick;
    #5 clock = 1;
    #5 clock = 0;
  endtask

  // The all-zero word, from hopeless to clean and from faint to clipped.
  task draw;
    int spread, mean, x;
    spread = $urandom_range(2 * LARGEST, 1);
    mean = $urandom_range(spread, 0);
    foreach (channel[c]) begin
      x = mean + int'($urandom_range(spread, 0)) - int'($urandom_range(spread, 0));
      channel[c] = x > LARGEST ? LARGEST : x < -LARGEST ? -LARGEST : x;
    end
  endtask

  task run_frame;
    reg [UNITS*CHANNEL_BITS-1:0] word;
    for (int address = 0; address < POSTERIOR_ADDRESSES; address++) begin
      for (int u = 0; u < UNITS; u++)
        word[u*CHANNEL_BITS+:CHANNEL_BITS] =
            column_at(address * UNITS + u) < 0 ? 0 : channel[column_at(address*UNITS+u)];
      load = 1;
      load_address = address;
      load_data = word;
      tick;
    end
    load  = 0;
    start = 1;
    tick;
    start = 0;
    board.start(channel);
    for (cycle = 0; busy && cycle < TIMEOUT; cycle++) tick;
    for (int place = 0; place < POSTERIOR_ADDRESSES * UNITS; place++)
      if (column_at(place) >= 0) decisions[column_at(place)] = hard[place];
    board.check_cycles(cycle);
    board.check_iterations(iterations);
    board.check_converged(converged);
    board.check_hard(decisions);
    board.finish();
  endtask

  initial begin
    int frames;
    if (!$value$plusargs("frames=%d", frames)) frames = 100;
    $readmemh("wiring_columns.hex", columns);
    board = new;
    channel = new[COLUMNS];
    decisions = new[COLUMNS];
    tick;
    reset = 0;
    for (int f = 0; f < frames; f++) begin
      draw;
      run_frame;
    end
    if (hazard) $display("FAIL: the timetable does not stall for long enough");
    else if (board.passed())
      $display("PASS: %0d values in %0d frames", board.compared, board.frames);
    else $display("FAIL: %0d mismatches", board.errors);
    $finish;
  end
endmodule
