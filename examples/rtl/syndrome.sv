// Whether hard decisions satisfy every check. Every index is a constant, so this is a tree of XORs.
module syndrome #(
    parameter integer SLOTS = refmodel_pkg::CHECK_SLOTS,
    parameter integer ROWS = refmodel_pkg::CHECK_UNITS,  // in a slot
    parameter integer LANES = refmodel_pkg::ROW_WEIGHT,
    parameter integer UNITS = refmodel_pkg::POSTERIOR_UNITS,
    parameter integer ADDRESSES = refmodel_pkg::POSTERIOR_ADDRESSES,
    parameter integer UNIT_BITS = refmodel_pkg::WIRING_CHECK_UNIT_BITS,
    parameter integer ADDRESS_BITS = refmodel_pkg::WIRING_CHECK_ADDRESS_BITS
) (
    input  wire                       enable,
    input  wire [ADDRESSES*UNITS-1:0] hard,
    output reg                        satisfied
);
  // A lane's column has its decision at the unit and address from which the lane reads.
  (* mem2reg *) reg [ROWS*LANES*UNIT_BITS-1:0] unit_rom[0:SLOTS-1];
  (* mem2reg *) reg [ROWS*LANES*ADDRESS_BITS-1:0] address_rom[0:SLOTS-1];
  initial begin
    $readmemh("wiring_check_unit.hex", unit_rom);
    $readmemh("wiring_check_address.hex", address_rom);
  end

  always @* begin : parities
    integer s, r, k;
    reg [ROWS*LANES*UNIT_BITS-1:0] units;
    reg [ROWS*LANES*ADDRESS_BITS-1:0] addresses;
    reg [UNIT_BITS-1:0] unit;
    reg [ADDRESS_BITS-1:0] address;
    reg parity, failed;
    {s, r, k, units, addresses, unit, address, parity, failed} = 0;
    if (enable)
      for (s = 0; s < SLOTS; s = s + 1) begin
        {units, addresses} = {unit_rom[s], address_rom[s]};
        for (r = 0; r < ROWS; r = r + 1) begin
          parity = 0;
          for (k = r * LANES; k < (r + 1) * LANES; k = k + 1) begin
            unit = units[k*UNIT_BITS+:UNIT_BITS];
            address = addresses[k*ADDRESS_BITS+:ADDRESS_BITS];
            parity = parity ^ (!unit[UNIT_BITS-1] && hard[address*UNITS+unit]);
          end
          failed = failed | parity;
        end
      end
    satisfied = enable && !failed;
  end
endmodule
