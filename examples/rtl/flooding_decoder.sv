// A folded flooding decoder, for any code and any legal schedule of docs/timing.md.
//
// Load every address, then raise `start` for a cycle. `busy` is high from cycle 0 to the frame's
// last cycle, and then the results are ready. wiring_columns gives the column at each address and
// unit. The posterior write port is the soft output; the other two are there to be traced.
module flooding_decoder #(
    parameter integer CHECK_UNITS = refmodel_pkg::CHECK_UNITS,
    parameter integer CHECK_SLOTS = refmodel_pkg::CHECK_SLOTS,
    parameter integer CHECK_LATENCY = refmodel_pkg::CHECK_LATENCY,
    parameter integer VARIABLE_UNITS = refmodel_pkg::VARIABLE_UNITS,
    parameter integer VARIABLE_SLOTS = refmodel_pkg::VARIABLE_SLOTS,
    parameter integer VARIABLE_LATENCY = refmodel_pkg::VARIABLE_LATENCY,
    parameter integer VARIABLE_START = refmodel_pkg::VARIABLE_START,
    localparam integer DC = refmodel_pkg::ROW_WEIGHT,
    localparam integer DV = refmodel_pkg::COLUMN_WEIGHT,
    localparam integer CHANNEL_BITS = refmodel_pkg::CHANNEL_BITS,
    localparam integer C2V_BITS = refmodel_pkg::C2V_BITS,
    localparam integer V2C_BITS = refmodel_pkg::V2C_BITS,
    localparam integer POSTERIOR_BITS = refmodel_pkg::POSTERIOR_BITS,
    localparam integer CHECK_SLOT_BITS = $clog2(CHECK_SLOTS + 1),
    localparam integer VARIABLE_SLOT_BITS = $clog2(VARIABLE_SLOTS + 1)
) (
    input wire clock,
    input wire reset,

    input wire load,
    input wire [VARIABLE_SLOT_BITS-1:0] load_address,
    input wire [VARIABLE_UNITS*CHANNEL_BITS-1:0] load_data,
    input wire start,

    output wire busy,
    output wire [$clog2(refmodel_pkg::ITERATION_LIMIT+1)-1:0] iterations,
    output wire converged,
    output wire [VARIABLE_SLOTS*VARIABLE_UNITS-1:0] hard,

    output wire c2v_write,
    output wire [CHECK_SLOT_BITS-1:0] c2v_address,
    output wire [CHECK_UNITS*DC*C2V_BITS-1:0] c2v_data,
    output wire v2c_write,
    output wire [VARIABLE_SLOT_BITS-1:0] v2c_address,
    output wire [VARIABLE_UNITS*DV*V2C_BITS-1:0] v2c_data,
    output wire posterior_write,
    output wire [VARIABLE_SLOT_BITS-1:0] posterior_address,
    output wire [VARIABLE_UNITS*POSTERIOR_BITS-1:0] posterior_data
);
  localparam integer CYCLE_BITS = $clog2(refmodel_pkg::PERIOD + 1);
  wire flush;

  // The check phase.
  wire check_active;
  wire [CYCLE_BITS-1:0] check_cycle;
  sequencer #(.START(0)) check_time (
      .clock, .busy, .active(check_active), .first(), .cycle(check_cycle)
  );
  wire check_issue = check_active && check_cycle < CHECK_SLOTS;
  wire [CHECK_SLOT_BITS-1:0] check_slot = check_issue ? check_cycle : 0;

  wire [CHECK_UNITS*DC-1:0] check_used;
  wire [CHECK_UNITS*DC*V2C_BITS-1:0] check_in;
  wire [CHECK_UNITS*DC*C2V_BITS-1:0] check_out;
  for (genvar u = 0; u < CHECK_UNITS; u = u + 1) begin : check
    check_unit unit (
        .used(check_used[u*DC+:DC]),
        .v2c (check_in[u*DC*V2C_BITS+:DC*V2C_BITS]),
        .c2v (check_out[u*DC*C2V_BITS+:DC*C2V_BITS])
    );
  end

  delay #(1 + CHECK_SLOT_BITS, CHECK_LATENCY - 1) check_control (
      .clock, .clear(flush), .in({check_issue, check_slot}), .out({c2v_write, c2v_address})
  );
  delay #(CHECK_UNITS * DC * C2V_BITS, CHECK_LATENCY - 1) check_results (
      .clock, .clear(1'b0), .in(check_out), .out(c2v_data)
  );

  // The variable phase.
  wire variable_active;
  wire [CYCLE_BITS-1:0] variable_cycle;
  sequencer #(.START(VARIABLE_START)) variable_time (
      .clock, .busy, .active(variable_active), .first(), .cycle(variable_cycle)
  );
  wire variable_issue = variable_active && variable_cycle < VARIABLE_SLOTS;
  wire [VARIABLE_SLOT_BITS-1:0] variable_slot = variable_issue ? variable_cycle : 0;

  reg [VARIABLE_UNITS*CHANNEL_BITS-1:0] channel_ram[0:VARIABLE_SLOTS-1];
  always @(posedge clock) if (load) channel_ram[load_address] <= load_data;
  wire [VARIABLE_UNITS*CHANNEL_BITS-1:0] channel = channel_ram[variable_slot];

  wire [VARIABLE_UNITS*DV-1:0] variable_used;
  wire [VARIABLE_UNITS*DV*C2V_BITS-1:0] variable_in;
  wire [VARIABLE_UNITS*DV*V2C_BITS-1:0] variable_out;
  wire [VARIABLE_UNITS*POSTERIOR_BITS-1:0] posterior;
  for (genvar u = 0; u < VARIABLE_UNITS; u = u + 1) begin : variable
    variable_unit unit (
        .used(variable_used[u*DV+:DV]),
        .channel(channel[u*CHANNEL_BITS+:CHANNEL_BITS]),
        .c2v(variable_in[u*DV*C2V_BITS+:DV*C2V_BITS]),
        .v2c(variable_out[u*DV*V2C_BITS+:DV*V2C_BITS]),
        .posterior(posterior[u*POSTERIOR_BITS+:POSTERIOR_BITS])
    );
  end

  delay #(1 + VARIABLE_SLOT_BITS, VARIABLE_LATENCY - 1) variable_control (
      .clock, .clear(flush), .in({variable_issue, variable_slot}), .out({v2c_write, v2c_address})
  );
  delay #(VARIABLE_UNITS * DV * V2C_BITS, VARIABLE_LATENCY - 1) variable_results (
      .clock, .clear(1'b0), .in(variable_out), .out(v2c_data)
  );
  delay #(VARIABLE_UNITS * POSTERIOR_BITS, VARIABLE_LATENCY - 1) posterior_results (
      .clock, .clear(1'b0), .in(posterior), .out(posterior_data)
  );
  assign {posterior_write, posterior_address} = {v2c_write, v2c_address};

  // The messages. Loading sets the v2c. A c2v is written before it is read, so none is cleared.
  wire [VARIABLE_UNITS*V2C_BITS-1:0] loaded;
  narrow #(.COUNT(VARIABLE_UNITS), .OUT_BITS(V2C_BITS)) to_v2c (.in(load_data), .out(loaded));
  reg [VARIABLE_UNITS*DV*V2C_BITS-1:0] first_v2c;
  always @* begin : spread
    integer u;
    for (u = 0; u < VARIABLE_UNITS; u = u + 1)
      first_v2c[u*DV*V2C_BITS+:DV*V2C_BITS] = {DV{loaded[u*V2C_BITS+:V2C_BITS]}};
  end

  message_banks #(
      .BITS(V2C_BITS),
      .WRITE_PLACES("banks_variable_place.hex"),
      .WRITE_ADDRESSES("banks_variable_address.hex"),
      .WRITE_PLACE_BITS(refmodel_pkg::BANKS_VARIABLE_PLACE_BITS),
      .WRITE_SLOTS(VARIABLE_SLOTS),
      .WRITE_LANES(VARIABLE_UNITS * DV),
      .READ_BANKS("banks_check_bank.hex"),
      .READ_ADDRESSES("banks_check_address.hex"),
      .READ_SLOTS(CHECK_SLOTS),
      .READ_LANES(CHECK_UNITS * DC)
  ) v2c_banks (
      .clock,
      .write(load || v2c_write),
      .write_slot(load ? load_address : v2c_address),
      .write_data(load ? first_v2c : v2c_data),
      .read_slot(check_slot),
      .read_data(check_in),
      .read_used(check_used)
  );

  message_banks #(
      .BITS(C2V_BITS),
      .WRITE_PLACES("banks_check_place.hex"),
      .WRITE_ADDRESSES("banks_check_address.hex"),
      .WRITE_PLACE_BITS(refmodel_pkg::BANKS_CHECK_PLACE_BITS),
      .WRITE_SLOTS(CHECK_SLOTS),
      .WRITE_LANES(CHECK_UNITS * DC),
      .READ_BANKS("banks_variable_bank.hex"),
      .READ_ADDRESSES("banks_variable_address.hex"),
      .READ_SLOTS(VARIABLE_SLOTS),
      .READ_LANES(VARIABLE_UNITS * DV)
  ) c2v_banks (
      .clock,
      .write(c2v_write),
      .write_slot(c2v_address),
      .write_data(c2v_data),
      .read_slot(variable_slot),
      .read_data(variable_in),
      .read_used(variable_used)
  );

  // The decisions. Slots come in order, so they shift down as they are written.
  wire [VARIABLE_UNITS-1:0] newest;
  decide #(.COUNT(VARIABLE_UNITS)) signs (.posterior(posterior_data), .hard(newest));
  reg  [VARIABLE_SLOTS*VARIABLE_UNITS-1:0] earlier;
  wire [VARIABLE_SLOTS*VARIABLE_UNITS-1:0] decisions = {newest, earlier} >> VARIABLE_UNITS;
  always @(posedge clock) if (posterior_write) earlier <= decisions;

  wire last_write = posterior_write && posterior_address == VARIABLE_SLOTS - 1;
  frame_control control (
      .clock, .reset, .start, .last_write, .decisions, .busy, .flush, .iterations, .converged, .hard
  );
endmodule
