// Sends a file to the API. `fetch` cannot tell how much of a body has gone, so this uses XMLHttpRequest.

import { Problem } from "../../../lib/api.js";

/**
 * @param {string} path Below `/api/`.
 * @param {Blob} file
 * @param {(sent: number) => void} onProgress Gets a fraction, which is 1 while the server works.
 * @returns {Promise<any>}
 */
export function upload(path, file, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", `/api/${path}`);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 1);
    request.onload = () =>
      request.status === 200 ? resolve(request.response) : reject(new Problem(request.status, request.response));
    request.onerror = () => {
      const detail = "The connection was lost. Try again: nobody is added twice.";
      reject(new Problem(0, { code: "offline", detail }));
    };
    request.send(file);
  });
}
