// One direction's messages, in RAMs with one read port and one write port.
//
// One phase writes a slot's lanes and the other reads them. The bank map guarantees that no slot
// has two edges in one bank.
module message_banks #(
    parameter integer BITS = 1,
    parameter WRITE_PLACES = "",  // ROM [slot, bank]: the lane that the bank takes
    parameter WRITE_ADDRESSES = "",  // ROM [slot, bank]
    parameter integer WRITE_PLACE_BITS = 2,
    parameter integer WRITE_SLOTS = 1,
    parameter integer WRITE_LANES = 1,  // of all the units
    parameter READ_BANKS = "",  // ROM [slot, unit, lane]: the bank that the lane takes
    parameter READ_ADDRESSES = "",  // ROM [slot, bank]
    parameter integer READ_SLOTS = 1,
    parameter integer READ_LANES = 1
) (
    input  wire                             clock,
    input  wire                             write,
    input  wire [$clog2(WRITE_SLOTS+1)-1:0] write_slot,
    input  wire [     WRITE_LANES*BITS-1:0] write_data,
    input  wire [ $clog2(READ_SLOTS+1)-1:0] read_slot,
    output wire [      READ_LANES*BITS-1:0] read_data,
    output wire [           READ_LANES-1:0] read_used
);
  localparam integer ADDRESS_BITS = refmodel_pkg::BANKS_CHECK_ADDRESS_BITS;
  localparam integer BANK_BITS = refmodel_pkg::BANKS_CHECK_BANK_BITS;
  localparam integer BANKS = refmodel_pkg::BANKS_CHECK_ADDRESS_WIDTH / ADDRESS_BITS;

  wire [BANKS*ADDRESS_BITS-1:0] write_addresses, read_addresses;
  rom #(WRITE_ADDRESSES, BANKS * ADDRESS_BITS, WRITE_SLOTS) writes (write_slot, write_addresses);
  rom #(READ_ADDRESSES, BANKS * ADDRESS_BITS, READ_SLOTS) reads (read_slot, read_addresses);

  wire [BANKS*BITS-1:0] into_banks, from_banks;
  wire [BANKS-1:0] written;
  crossbar #(WRITE_PLACES, WRITE_PLACE_BITS, WRITE_SLOTS, WRITE_LANES, BANKS, BITS) scatter (
      .slot(write_slot), .in(write_data), .out(into_banks), .used(written)
  );
  crossbar #(READ_BANKS, BANK_BITS, READ_SLOTS, BANKS, READ_LANES, BITS) gather (
      .slot(read_slot), .in(from_banks), .out(read_data), .used(read_used)
  );

  for (genvar b = 0; b < BANKS; b = b + 1) begin : bank
    reg [BITS-1:0] ram[0:2**(ADDRESS_BITS-1)-1];
    always @(posedge clock)
      if (write && written[b])
        ram[write_addresses[b*ADDRESS_BITS+:ADDRESS_BITS-1]] <= into_banks[b*BITS+:BITS];
    assign from_banks[b*BITS+:BITS] = ram[read_addresses[b*ADDRESS_BITS+:ADDRESS_BITS-1]];
  end
endmodule
