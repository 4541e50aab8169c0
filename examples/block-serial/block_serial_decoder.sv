// The layered core of docs/block-serial.md: Z units read one block a cycle, and write one.
//
//   read     posterior RAM -> forwarding -> rotator -> less the old c2v -> two minima, and the queue
//   finish   minima and queue -> new c2v -> write-back -> rotator
//   write    BYPASS cycles later, into the RAMs. Meanwhile reads take the block by forwarding
//
// It is loaded and started as rtl/flooding_decoder.sv is, with block column b at address b.
module block_serial_decoder #(
    // The stalls are idle steps in the ROMs. With STALL, a read that is stale even so sets `hazard`.
    parameter integer STALL = refmodel_pkg::STALL,
    parameter integer BYPASS = refmodel_pkg::BYPASS,
    parameter integer ACCUMULATE = refmodel_pkg::WRITE_BACK == refmodel_pkg::WRITE_BACK_ACCUMULATE,
    // Whether a layer may finish a block in the cycle of its last read, which makes a long path.
    parameter integer FLOW_THROUGH = refmodel_pkg::CHECK_LATENCY == BYPASS + 1,
    localparam integer Z = refmodel_pkg::CHECK_UNITS,
    localparam integer BLOCK_COLUMNS = refmodel_pkg::BLOCK_COLUMNS,
    localparam integer C2V_BITS = refmodel_pkg::C2V_BITS,
    localparam integer V2C_BITS = refmodel_pkg::V2C_BITS,
    localparam integer POSTERIOR_BITS = refmodel_pkg::POSTERIOR_BITS,
    localparam integer PLACE_BITS = $clog2(refmodel_pkg::BLOCKS + 1),
    localparam integer COLUMN_BITS = $clog2(BLOCK_COLUMNS + 1)
) (
    input wire clock,
    input wire reset,

    input wire load,
    input wire [COLUMN_BITS-1:0] load_address,
    input wire [Z*refmodel_pkg::CHANNEL_BITS-1:0] load_data,
    input wire start,

    output wire busy,
    output wire [$clog2(refmodel_pkg::ITERATION_LIMIT+1)-1:0] iterations,
    output wire converged,
    output wire [BLOCK_COLUMNS*Z-1:0] hard,
    output reg hazard,

    // The rest is for a bench to watch. The core stores no v2c.
    output wire read,
    output wire stale,
    output wire [PLACE_BITS-1:0] read_place,
    output wire [COLUMN_BITS-1:0] read_column,
    output wire [Z-1:0] read_enables,
    output wire [Z*C2V_BITS-1:0] old_c2v,
    output wire [Z*POSTERIOR_BITS-1:0] old_posterior,

    output wire c2v_write, v2c_write, posterior_write,
    output wire [PLACE_BITS-1:0] c2v_address, v2c_address,
    output wire [COLUMN_BITS-1:0] posterior_address,
    output wire [Z*C2V_BITS-1:0] c2v_data,
    output wire [Z*V2C_BITS-1:0] v2c_data,
    output wire [Z*POSTERIOR_BITS-1:0] posterior_data
);
  localparam integer DIFFERENCE_BITS = refmodel_pkg::DIFFERENCE_BITS;
  localparam integer SHIFT_BITS = refmodel_pkg::TIMETABLE_SHIFTS_BITS;
  localparam integer CONTEXTS = refmodel_pkg::LAYERS_IN_FLIGHT;
  localparam integer DC = refmodel_pkg::ROW_WEIGHT;
  localparam integer WORD = Z * POSTERIOR_BITS;

  // Control.
  wire flush, read_first, finish, finish_last;
  wire [PLACE_BITS-1:0] finish_place;
  timetable #(BYPASS) steps (.*);

  wire [refmodel_pkg::TIMETABLE_ROWS_BITS-1:0] read_row, finish_row;
  wire [COLUMN_BITS-1:0] finish_column;
  wire [SHIFT_BITS-1:0] read_shift, finish_shift;
  wire [refmodel_pkg::TIMETABLE_POSITIONS_BITS-1:0] read_position, finish_position;
  wire [Z-1:0] finish_enables;
  block_roms reading (read_place, read_row, read_column, read_shift, read_position, read_enables);
  block_roms finishing (
      finish_place, finish_row, finish_column, finish_shift, finish_position, finish_enables
  );

  wire [$clog2(CONTEXTS+1)-1:0] read_context, finish_context;
  in_flight layers (.*);
  always @(posedge clock) hazard <= !reset && (hazard || STALL && stale);

  // The memories. Accumulating reads the posteriors a second time, as it finishes a block.
  wire [WORD-1:0] loaded, finish_data;
  wire [Z-1:0] finish_lanes, write_lanes;
  wire [(1+ACCUMULATE)*WORD-1:0] stored;
  wire [(1+ACCUMULATE)*COLUMN_BITS-1:0] read_columns = {finish_column, read_column};
  narrow #(.COUNT(Z), .OUT_BITS(POSTERIOR_BITS)) to_posterior (.in(load_data), .out(loaded));
  posterior_memory #(BYPASS, 1 + ACCUMULATE) posteriors (
      .clock, .flush, .load, .load_column(load_address), .load_data(loaded),
      .finish_lanes(finish ? finish_lanes : {Z{1'b0}}), .finish_column, .finish_data,
      .write_lanes, .write_column(posterior_address), .write_data(posterior_data),
      .read_columns, .read_data(stored)
  );
  rotator #(0, Z, POSTERIOR_BITS, SHIFT_BITS) forth (read_shift, stored[0+:WORD], old_posterior);

  // The first iteration takes its c2v as 0, so that RAM needs no clearing.
  wire [Z*C2V_BITS-1:0] stored_c2v;
  ram #(refmodel_pkg::BLOCKS, Z * C2V_BITS, 1) messages (
      clock, c2v_write, c2v_address, c2v_data, read_place, stored_c2v
  );
  assign old_c2v = read_first ? 0 : stored_c2v;

  // The queue is a RAM, since a layer may write its blocks in another order than it read them.
  localparam integer QUEUED = Z * (DIFFERENCE_BITS + ACCUMULATE * C2V_BITS);
  wire [Z*DIFFERENCE_BITS-1:0] differences;
  wire [$clog2(CONTEXTS*DC+1)-1:0] tail = read_context * DC + read_position;
  wire [$clog2(CONTEXTS*DC+1)-1:0] head = finish_context * DC + finish_position;
  wire [QUEUED-1:0] arriving = {old_c2v, differences};
  wire [QUEUED-1:0] queued;
  ram #(CONTEXTS * DC, QUEUED, 1) queue (clock, read, tail, arriving, head, queued);
  wire [QUEUED-1:0] leaving = FLOW_THROUGH && read && head == tail ? arriving : queued;

  // The units.
  wire [Z*C2V_BITS-1:0] c2v;
  wire [Z*V2C_BITS-1:0] v2c;
  wire [WORD-1:0] posterior;
  for (genvar u = 0; u < Z; u = u + 1) begin : row
    serial_unit #(.FLOW_THROUGH(FLOW_THROUGH)) unit (
        .clock, .read, .read_context, .read_position, .finish_context, .finish_position,
        .read_enable(read_enables[u]),
        .old_posterior(old_posterior[u*POSTERIOR_BITS+:POSTERIOR_BITS]),
        .old_c2v(old_c2v[u*C2V_BITS+:C2V_BITS]),
        .difference(differences[u*DIFFERENCE_BITS+:DIFFERENCE_BITS]),
        .finish_enable(finish_enables[u]),
        .queued_difference(leaving[u*DIFFERENCE_BITS+:DIFFERENCE_BITS]),
        .v2c(v2c[u*V2C_BITS+:V2C_BITS]),
        .c2v(c2v[u*C2V_BITS+:C2V_BITS]),
        .posterior(posterior[u*POSTERIOR_BITS+:POSTERIOR_BITS])
    );
  end

  // Write-back, in the order of the columns.
  rotator #(1, Z, 1, SHIFT_BITS) enables_back (finish_shift, finish_enables, finish_lanes);
  if (ACCUMULATE) begin : accumulate
    accumulator add (
        .shift(finish_shift), .c2v, .old_c2v(leaving[Z*DIFFERENCE_BITS+:Z*C2V_BITS]),
        .lanes(finish_lanes), .stored(stored[WORD+:WORD]), .sums(finish_data)
    );
  end else begin : overwrite
    rotator #(1, Z, POSTERIOR_BITS, SHIFT_BITS) back (finish_shift, posterior, finish_data);
  end

  wire last_write;
  delay #(2 + PLACE_BITS, BYPASS) write_control (
      clock, flush, {finish, finish_last, finish_place}, {c2v_write, last_write, c2v_address}
  );
  delay #(Z * C2V_BITS, BYPASS) c2v_results (clock, 1'b0, c2v, c2v_data);
  delay #(Z * V2C_BITS, BYPASS) v2c_results (clock, 1'b0, v2c, v2c_data);
  assign {v2c_write, v2c_address, posterior_write} = {c2v_write, c2v_address, c2v_write};

  // The stop test needs all the signs at once, so registers hold a copy. A column that pruning
  // drops is never written, and stays 0.
  wire [Z-1:0] signs;
  wire [BLOCK_COLUMNS*Z-1:0] decisions;
  reg [BLOCK_COLUMNS*Z-1:0] held;
  decide #(.COUNT(Z)) written (.posterior(posterior_data), .hard(signs));
  for (genvar b = 0; b < BLOCK_COLUMNS; b = b + 1) begin : column
    wire [Z-1:0] lanes = posterior_address == b ? write_lanes : 0;
    assign decisions[b*Z+:Z] = lanes & signs | ~lanes & held[b*Z+:Z];
  end
  always @(posedge clock) held <= busy ? decisions : 0;

  frame_control control (.*);
endmodule
