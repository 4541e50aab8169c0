// A layered decoder for quasi-cyclic codes such as Wi-Fi's: Z units take a whole layer a cycle.
//
// Its ports work as flooding_decoder's do. Load address b with block column b; column c's
// decision is hard[c].
module layered_decoder #(
    parameter integer Z = refmodel_pkg::LIFTING,
    parameter integer BLOCKS = refmodel_pkg::POSTERIOR_ADDRESSES,
    parameter integer LAYERS = refmodel_pkg::CHECK_SLOTS,
    parameter integer LATENCY = refmodel_pkg::CHECK_LATENCY,
    localparam integer DC = refmodel_pkg::ROW_WEIGHT,
    localparam integer C2V_BITS = refmodel_pkg::C2V_BITS,
    localparam integer V2C_BITS = refmodel_pkg::V2C_BITS,
    localparam integer POSTERIOR_BITS = refmodel_pkg::POSTERIOR_BITS,
    localparam integer SLOT_BITS = $clog2(LAYERS + 1)
) (
    input wire clock,
    input wire reset,

    input wire load,
    input wire [$clog2(BLOCKS+1)-1:0] load_address,
    input wire [Z*refmodel_pkg::CHANNEL_BITS-1:0] load_data,
    input wire start,

    output wire busy,
    output wire [$clog2(refmodel_pkg::ITERATION_LIMIT+1)-1:0] iterations,
    output wire converged,
    output wire [BLOCKS*Z-1:0] hard,

    output wire c2v_write,
    output wire [SLOT_BITS-1:0] c2v_address,
    output wire [Z*DC*C2V_BITS-1:0] c2v_data,
    output wire v2c_write,
    output wire [SLOT_BITS-1:0] v2c_address,
    output wire [Z*DC*V2C_BITS-1:0] v2c_data,
    output wire posterior_write,
    output wire [SLOT_BITS-1:0] posterior_address,
    output wire [Z*DC*POSTERIOR_BITS-1:0] posterior_data
);
  wire flush;

  // A slot waits for the cycle that the schedule gives it, when its posteriors have been written.
  localparam integer DUE_BITS = refmodel_pkg::SCHEDULE_CHECK_CYCLES_BITS;
  wire active, first;
  wire [$clog2(refmodel_pkg::PERIOD+1)-1:0] cycle;
  wire [DUE_BITS-1:0] due;
  reg [SLOT_BITS-1:0] slot;
  sequencer layer_time (.clock, .busy, .active, .first, .cycle);
  rom #("schedule_check_cycles.hex", DUE_BITS, LAYERS) stalls (slot, due);
  wire issue = active && cycle == due;
  always @(posedge clock)
    if (!busy) slot <= 0;
    else if (issue) slot <= slot == LAYERS - 1 ? 0 : slot + 1;

  // The memories. The first iteration takes its c2v as 0, so that RAM needs no clearing.
  reg [Z*DC*C2V_BITS-1:0] c2v_ram[0:LAYERS-1];
  always @(posedge clock) if (c2v_write) c2v_ram[c2v_address] <= c2v_data;
  wire [Z*DC*C2V_BITS-1:0] old_c2v = first ? 0 : c2v_ram[slot];

  wire [DC-1:0] used;
  wire [Z*DC*POSTERIOR_BITS-1:0] old_posterior;
  wire [BLOCKS*Z-1:0] decisions;
  posterior_blocks #(Z, BLOCKS, LAYERS) posteriors (
      .clock, .load, .load_address, .load_data,
      .read_slot(slot), .read_data(old_posterior), .read_used(used),
      .write(posterior_write), .write_slot(posterior_address), .write_data(posterior_data),
      .decisions
  );

  // The units, and their pipeline.
  wire [Z*DC*C2V_BITS-1:0] c2v;
  wire [Z*DC*V2C_BITS-1:0] v2c;
  wire [Z*DC*POSTERIOR_BITS-1:0] posterior;
  for (genvar u = 0; u < Z; u = u + 1) begin : row
    layer_unit unit (
        .used,
        .old_posterior(old_posterior[u*DC*POSTERIOR_BITS+:DC*POSTERIOR_BITS]),
        .old_c2v(old_c2v[u*DC*C2V_BITS+:DC*C2V_BITS]),
        .v2c(v2c[u*DC*V2C_BITS+:DC*V2C_BITS]),
        .c2v(c2v[u*DC*C2V_BITS+:DC*C2V_BITS]),
        .posterior(posterior[u*DC*POSTERIOR_BITS+:DC*POSTERIOR_BITS])
    );
  end

  delay #(1 + SLOT_BITS, LATENCY - 1) layer_control (
      .clock, .clear(flush), .in({issue, slot}), .out({c2v_write, c2v_address})
  );
  delay #(Z * DC * C2V_BITS, LATENCY - 1) c2v_results (clock, 1'b0, c2v, c2v_data);
  delay #(Z * DC * V2C_BITS, LATENCY - 1) v2c_results (clock, 1'b0, v2c, v2c_data);
  delay #(Z * DC * POSTERIOR_BITS, LATENCY - 1) posterior_results (
      clock, 1'b0, posterior, posterior_data
  );
  assign {v2c_write, v2c_address} = {c2v_write, c2v_address};
  assign {posterior_write, posterior_address} = {c2v_write, c2v_address};

  wire last_write = posterior_write && posterior_address == LAYERS - 1;
  frame_control control (
      .clock, .reset, .start, .last_write, .decisions, .busy, .flush, .iterations, .converged, .hard
  );
endmodule
