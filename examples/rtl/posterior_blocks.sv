// A layered decoder's posteriors, a block column to a register, and the shifters that reach them.
//
// A slot's data is in the order that the units take it: unit by unit, and lane by lane within one.
module posterior_blocks #(
    parameter integer Z = refmodel_pkg::LIFTING,
    parameter integer BLOCKS = refmodel_pkg::POSTERIOR_ADDRESSES,
    parameter integer LAYERS = refmodel_pkg::CHECK_SLOTS,
    parameter integer LANES = refmodel_pkg::ROW_WEIGHT,
    parameter integer BITS = refmodel_pkg::POSTERIOR_BITS
) (
    input  wire                                    clock,
    input  wire                                    load,
    input  wire [            $clog2(BLOCKS+1)-1:0] load_address,
    input  wire [Z*refmodel_pkg::CHANNEL_BITS-1:0] load_data,
    input  wire [            $clog2(LAYERS+1)-1:0] read_slot,
    output reg  [                Z*LANES*BITS-1:0] read_data,
    output wire [                       LANES-1:0] read_used,
    input  wire                                    write,
    input  wire [            $clog2(LAYERS+1)-1:0] write_slot,
    input  wire [                Z*LANES*BITS-1:0] write_data,
    output wire [                    BLOCKS*Z-1:0] decisions  // with this cycle's write included
);
  localparam integer BLOCK = Z * BITS;
  localparam integer INDEX_BITS = refmodel_pkg::WIRING_BLOCKS_BITS;
  localparam integer SHIFT_BITS = refmodel_pkg::WIRING_SHIFTS_BITS;

  reg [BLOCKS*BLOCK-1:0] stored, updated;
  always @(posedge clock) stored <= updated;
  decide #(.COUNT(BLOCKS * Z)) signs (.posterior(updated), .hard(decisions));

  wire [LANES*SHIFT_BITS-1:0] read_shifts, write_shifts;
  wire [LANES*INDEX_BITS-1:0] write_blocks;
  rom #("wiring_shifts.hex", LANES * SHIFT_BITS, LAYERS) read_shift (read_slot, read_shifts);
  rom #("wiring_shifts.hex", LANES * SHIFT_BITS, LAYERS) write_shift (write_slot, write_shifts);
  rom #("wiring_blocks.hex", LANES * INDEX_BITS, LAYERS) write_block (write_slot, write_blocks);

  // Each of these holds a block for each lane.
  wire [LANES*BLOCK-1:0] chosen, turned, turned_back;
  reg  [LANES*BLOCK-1:0] results;
  crossbar #("wiring_blocks.hex", INDEX_BITS, LAYERS, BLOCKS, LANES, BLOCK) choose (
      .slot(read_slot), .in(stored), .out(chosen), .used(read_used)
  );
  for (genvar k = 0; k < LANES; k = k + 1) begin : lane
    rotator #(0, Z, BITS, SHIFT_BITS) forth (
        read_shifts[k*SHIFT_BITS+:SHIFT_BITS], chosen[k*BLOCK+:BLOCK], turned[k*BLOCK+:BLOCK]
    );
    rotator #(1, Z, BITS, SHIFT_BITS) back (
        write_shifts[k*SHIFT_BITS+:SHIFT_BITS], results[k*BLOCK+:BLOCK], turned_back[k*BLOCK+:BLOCK]
    );
  end

  always @* begin : by_unit
    integer u, k;
    reg [Z*LANES*BITS-1:0] values;
    for (u = 0; u < Z; u = u + 1)
      for (k = 0; k < LANES; k = k + 1)
        values[(u*LANES+k)*BITS+:BITS] = turned[(k*Z+u)*BITS+:BITS];
    read_data = values;
  end

  always @* begin : by_lane
    integer u, k;
    reg [LANES*BLOCK-1:0] values;
    for (u = 0; u < Z; u = u + 1)
      for (k = 0; k < LANES; k = k + 1)
        values[(k*Z+u)*BITS+:BITS] = write_data[(u*LANES+k)*BITS+:BITS];
    results = values;
  end

  wire [BLOCK-1:0] loaded;
  narrow #(.COUNT(Z), .OUT_BITS(BITS)) to_posterior (.in(load_data), .out(loaded));
  always @* begin : update
    integer b, k;
    reg [BLOCK-1:0] block;
    reg [BLOCKS*BLOCK-1:0] blocks;
    for (b = 0; b < BLOCKS; b = b + 1) begin
      block = load && load_address == b ? loaded : stored[b*BLOCK+:BLOCK];
      for (k = 0; k < LANES; k = k + 1)
        if (write && write_blocks[k*INDEX_BITS+:INDEX_BITS] == b)
          block = turned_back[k*BLOCK+:BLOCK];
      blocks[b*BLOCK+:BLOCK] = block;
    end
    updated = blocks;
  end
endmodule
