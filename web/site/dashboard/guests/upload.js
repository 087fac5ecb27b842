// Sends a file to the API. `fetch` cannot tell how much of a body has gone, so this uses XMLHttpRequest.

import { Problem, urlOf } from "../../../lib/api.js";

/** @import { Answer, Options, Route } from "../../../lib/routes.js" */

/**
 * @template {Route<"post">} R
 * @param {R} route
 * @param {Options<"post", R> & { body: Blob }} options
 * @param {(sent: number) => void} onProgress Gets a fraction, which is 1 while the server works.
 * @returns {Promise<Answer<"post", R>>}
 */
export function upload(route, options, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("POST", urlOf(route, options));
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 1);
    request.onload = () =>
      request.status === 200 ? resolve(request.response) : reject(new Problem(request.status, request.response));
    request.onerror = () => {
      const detail = "The connection was lost. Try again: nobody is added twice.";
      reject(new Problem(0, { code: "offline", detail }));
    };
    request.send(options.body);
  });
}
