export async function showInUi(_files: readonly string[], _flags: object): Promise<boolean> {
  return false;
}
